import { existsSync } from 'node:fs';
import * as api from '@hostkeep/api-client';
import { eventually, finished, HubProcess, sharedDatabaseEnv, startPostgres } from '@hostkeep/testing';
import { expect, test } from '@playwright/test';
import { install, publish } from '../apt-repo';
import { Guest } from '../guest';
import { startSshd } from '../system-lab';

test('when the leader dies during an upgrade over SSH, another hub takes the host and sees the upgrade end', async () => {
  const [postgres, guest] = await Promise.all([startPostgres(), Guest.boot('taken-over')]);
  const env = { ...(await sharedDatabaseEnv(postgres.url)), HOSTKEEP_HUB_HOST: 'off' };
  const [leader, other] = [await HubProcess.start(env), await HubProcess.start(env)];
  try {
    const { port, key } = await startSshd(guest);
    const host = await api.addSshHost({ address: '127.0.0.1', port, username: 'root', private_key: key }, other.admin);
    expect(host.online).toBe(true);
    await install(guest, { name: 'hk-slow', version: '1.0' });
    await publish(guest, {
      name: 'hk-slow',
      version: '2.0',
      postinst: 'echo ran >> /root/seen; until [ -e /root/go ]; do sleep 0.1; done',
    });
    const { operation_id: id } = await api.startAction(host.id, { action: 'apt_full_upgrade' }, other.admin);
    await eventually('the script', () => existsSync(guest.path('/root/seen')), 90_000);
    await leader.halt('SIGKILL');
    guest.write('/root/go', '');
    await finished(other.admin, id);
    expect(await api.getExecution(id, other.admin)).toMatchObject({
      status: 'ok',
      apt: { applied: [{ name: 'hk-slow', toVersion: '2.0' }] },
    });
    expect(await guest.sh('cat /root/seen')).toBe('ran');
  } finally {
    await Promise.all([leader.dispose(), other.dispose(), guest.destroy()]);
    await postgres.stop();
  }
});
