import { createChannel, testChannel } from '@hostkeep/api-client';
import { eventually, freePort, refusal } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import { test } from './fixtures';

test('a real ntfy server takes a notice with the right token, and refuses it without', async ({ lab }) => {
  const [port, { admin }] = [await freePort(), lab.hub];
  const topic = `http://127.0.0.1:${port}/alerts`;
  lab.guest.write(
    '/etc/ntfy/server.yml',
    `listen-http: 127.0.0.1:${port}\nauth-file: /tmp/ntfy.db\nauth-default-access: read-only\n`,
  );
  await lab.guest.sh('systemd-run --unit lab-ntfy ntfy serve');
  try {
    await eventually('ntfy to start', () => fetch(`${topic}/json?poll=1`));
    const token = /tk_\w+/.exec(
      await lab.guest.sh('NTFY_PASSWORD=lab ntfy user add --role=admin hub; ntfy token add hub 2>&1'),
    )![0];
    const anonymous = await createChannel({ name: 'anonymous', type: 'ntfy', url: topic }, admin);
    expect(await refusal(testChannel(anonymous.id, admin))).toMatchObject({
      message: expect.stringContaining('HTTP 403'),
    });
    await testChannel((await createChannel({ name: 'phone', type: 'ntfy', url: topic, token }, admin)).id, admin);
    await expect
      .poll(async () => JSON.parse((await (await fetch(`${topic}/json?poll=1`)).text()) || '{}'))
      .toMatchObject({
        title: 'Hostkeep: Test',
        message: 'This is a test from Hostkeep. Alerts will arrive here.',
      });
  } finally {
    await lab.guest.sh('systemctl stop lab-ntfy');
  }
});
