import { statSync } from 'node:fs';
import http from 'node:http';
import { text } from 'node:stream/consumers';
import * as api from '@hostkeep/api-client';
import { enrollHost, eventually, freePort, listen, refusal, ScriptedAgent } from '@hostkeep/testing';
import { SMTPServer } from 'smtp-server';
import { beforeEach, describe, expect, it, onTestFinished } from 'vitest';
import { AlertsCron } from '../src/alerts/alerts.cron';
import { AlertsService } from '../src/alerts/alerts.service';
import { dbCommand } from '../src/cli/db-command';
import { LONG_AGO, useHub } from './support/test-hub';

const hub = useHub({ HOSTKEEP_PUBLIC_URL: 'https://hub.example.com' });
const alerts = () => hub.running.app.get(AlertsService);
const raise = (message = 'It broke.') =>
  alerts().raise({ kind: 'update_failed', hostId: 'hub', message, link: '/hosts/hub' });
const listed = async (query = {}) => (await api.listAlerts(query, hub.admin)).items;
const channel = async () => (await api.listChannels({}, hub.admin)).items[0]!;

async function webhook() {
  const hook = { status: 200, requests: [], url: '' };
  const server = http.createServer(async (request, response) => {
    hook.requests.push({
      path: request.url,
      authorization: request.headers.authorization,
      ...JSON.parse(await text(request)),
    });
    response.writeHead(hook.status, { location: '/elsewhere' }).end();
  });
  hook.url = `http://127.0.0.1:${await listen(server)}/secret-path`;
  onTestFinished(() => server.close().closeAllConnections());
  return hook;
}

async function mailServer(options = {}) {
  const mails = [];
  const server = new SMTPServer({
    ...hub.scratch.certificate(),
    allowInsecureAuth: true,
    disableReverseLookup: true,
    closeTimeout: 1,
    onAuth: ({ password }, _, done) =>
      done(password === 'hunter2' ? null : new Error(`Wrong password ${password}`), { user: 'hub' }),
    onData: (stream, { envelope }, done) =>
      text(stream).then((raw) =>
        done(null, void mails.push({ raw, to: envelope.rcptTo.map(({ address }) => address) })),
      ),
    ...options,
  }).on('error', () => undefined);
  const port = await listen(server.server);
  onTestFinished(() => new Promise((resolve) => server.close(resolve)));
  const settings = {
    name: 'mail',
    type: 'smtp',
    smtp_host: '127.0.0.1',
    smtp_port: port,
    smtp_security: 'none',
    username: 'hub',
    password: 'hunter2',
    from: 'hub@example.com',
    to: ['ops@example.com'],
  };
  return { mails, settings };
}

beforeEach(async () => {
  hub.settings.offlineAlertMs = 600_000;
  for (const table of ['notification_channels', 'alerts']) await hub.sql(`DELETE FROM ${table}`);
});

describe('an alert', () => {
  it('is counted while unresolved, and is a new one afterwards', async () => {
    await Promise.all([raise(), raise(), raise()]);
    const [{ id }] = await listed();
    expect(await api.acknowledgeAlert(id, hub.admin)).toMatchObject({ status: 'acknowledged', count: 3 });
    await raise('Again.');
    expect(await listed()).toMatchObject([{ status: 'acknowledged', count: 4, message: 'Again.' }]);
    expect(await api.resolveAlert(id, hub.admin)).toMatchObject({
      status: 'resolved',
      resolved_by: 'HOSTKEEP_ADMIN_TOKEN',
    });
    expect(await api.acknowledgeAlert(id, hub.admin)).toMatchObject({ status: 'resolved' });
    await raise();
    expect([await listed({ unresolved: true }), await api.getAlertSummary(hub.admin)]).toMatchObject([
      [{ count: 1 }],
      { open: 1, acknowledged: 0 },
    ]);
  });

  it('for an offline host comes after the delay, once for each outage, and resolves at the hello', async () => {
    await hub.endReconnectWindow();
    const check = () => hub.running.app.get(AlertsCron).checkOffline();
    await enrollHost(hub.admin, 'never-connected');
    const agent = await (await ScriptedAgent.enroll(hub.admin, 'flaky')).connect();
    const goAway = async () => {
      await agent.disconnect();
      await eventually('offline', async () => !(await api.getHost(agent.hostId, hub.admin)).online);
    };
    await goAway();
    await check();
    expect(await listed()).toEqual([]);
    hub.settings.offlineAlertMs = 0;
    await check();
    await check();
    expect(await listed()).toMatchObject([{ kind: 'host_offline', hostname: 'flaky', count: 1, status: 'open' }]);
    await (await agent.connect()).flush();
    expect(await listed()).toMatchObject([{ status: 'resolved', resolved_by: null }]);

    await goAway();
    await check();
    await api.resolveAlert((await listed({ status: 'open' }))[0]!.id, hub.admin);
    await check();
    expect(await listed({ unresolved: true })).toEqual([]);
  });
});

describe('a webhook', () => {
  it('is retried across a restart, and gets "raised" once and then "resolved"', async () => {
    const hook = await webhook();
    hook.status = 503;
    await api.createChannel({ name: 'hook', type: 'webhook', url: hook.url, token: 'hunter2' }, hub.admin);
    await raise();
    await raise();
    await alerts().resolve('update_failed', 'hub');
    await eventually(
      'a failed attempt',
      async () => (await hub.sql('SELECT id FROM notification_deliveries WHERE attempts = 1')).length,
    );
    expect(await channel()).toMatchObject({ pending: 2, last_error: expect.stringContaining('HTTP 503') });

    await hub.restart();
    Object.assign(hook, { status: 200, requests: [] });
    await hub.sql(`UPDATE notification_deliveries SET next_attempt_at = '${LONG_AGO}'`);
    await eventually('both deliveries', async () => (await channel()).pending === 0);
    expect(hook.requests).toMatchObject([
      {
        event: 'alert.raised',
        text: 'It broke.',
        url: 'https://hub.example.com/hosts/hub',
        authorization: 'Bearer hunter2',
        alert: { kind: 'update_failed' },
      },
      { event: 'alert.resolved' },
    ]);
  });

  it('is given up after a day, and gets nothing while it is off', async () => {
    const { id } = await api.createChannel(
      { name: 'dead', type: 'webhook', url: `http://127.0.0.1:${await freePort()}/` },
      hub.admin,
    );
    await hub.database.transaction(async () => {
      await raise();
      await hub.sql(`UPDATE notification_deliveries SET created_at = '${LONG_AGO}'`);
    });
    await eventually('the queue to empty', async () => (await channel()).pending === 0);
    await api.switchChannel(id, { enabled: false }, hub.admin);
    await alerts().resolve('update_failed', 'hub');
    expect(await channel()).toMatchObject({ pending: 0, last_error: expect.stringContaining('ECONNREFUSED') });
  });

  it('has its address and token kept secret, and says so when the key has changed', async () => {
    const hook = await webhook();
    const created = await api.createChannel(
      { name: 'hook', type: 'webhook', url: hook.url.replace('//', '//me:hunter2@') },
      hub.admin,
    );
    await api.testChannel(created.id, hub.admin);
    hook.status = 307;
    const failure = await refusal(api.testChannel(created.id, hub.admin));
    expect(failure).toMatchObject({ status: 502, message: expect.stringContaining('HTTP 307') });
    expect(hook.requests).toMatchObject(
      Array(2).fill({ event: 'test', path: '/secret-path', authorization: `Basic ${btoa('me:hunter2')}` }),
    );
    const visible = [
      created,
      failure,
      await hub.sql('SELECT * FROM notification_channels'),
      await api.listAudit({}, hub.admin),
    ];
    expect(JSON.stringify(visible)).not.toMatch(/hunter2|secret-path/);
    expect(statSync(hub.scratch.path('data/secret.key')).mode & 0o777).toBe(0o600);

    hub.settings.secretKey = 'ab'.repeat(32);
    await expect(hub.restart()).rejects.toThrow('The secret key in HOSTKEEP_SECRET_KEY does not match the database');
    await hub.command(dbCommand, 'forget-key', '--yes');
    await hub.restart();
    expect(await refusal(api.testChannel(created.id, hub.admin))).toMatchObject({
      message: expect.stringContaining('cannot be decrypted'),
    });
    hook.status = 200;
    await api.replaceChannel(created.id, { name: 'hook', type: 'webhook', url: hook.url }, hub.admin);
    await api.testChannel(created.id, hub.admin);
    expect(await channel()).toMatchObject({ last_error: null });
  });
});

describe('mail', () => {
  it("signs in and delivers, and a host's name cannot add a header", async () => {
    const { mails, settings } = await mailServer();
    await api.createChannel(settings, hub.admin);
    const { host_id: hostId } = await enrollHost(hub.admin, 'web\r\nBcc: other@example.com');
    await alerts().raise({ kind: 'host_offline', hostId, message: 'Gone.', link: '/alerts' });
    const [mail] = await eventually('the mail', () => mails.length > 0 && mails);
    expect(mail).toEqual({
      to: ['ops@example.com'],
      raw: expect.stringMatching(/Subject: Hostkeep: Host offline[^]*Gone\./),
    });
    expect(mail.raw).not.toMatch(/^Bcc/m);
  });

  it.each([
    ['a wrong password, without repeating it', {}, { password: 'guessed' }, /Wrong password \*\*\*/],
    ['a server that lacks STARTTLS', { disabledCommands: ['STARTTLS'] }, { smtp_security: 'starttls' }, /STARTTLS/],
    ['a certificate that is not trusted', { secure: true }, { smtp_security: 'tls' }, /self.signed/],
  ])('reports %s', async (_, serverOptions, changes, message) => {
    const { mails, settings } = await mailServer(serverOptions);
    const { id } = await api.createChannel({ ...settings, ...changes }, hub.admin);
    expect([await refusal(api.testChannel(id, hub.admin)), mails]).toMatchObject([
      { status: 502, message: expect.stringMatching(message) },
      [],
    ]);
  });
});

describe('settings', () => {
  it.each([
    [{ type: 'webhook' }, /needs a valid url/],
    [{ type: 'webhook', url: 'file:///etc/passwd' }, /http/],
    [{ type: 'ntfy', url: 'https://ntfy.example.com' }, /topic/],
    [{ type: 'smtp', smtp_host: 'mail.example.com' }, /from and to/],
    [
      { type: 'smtp', smtp_host: 'mail.example.com', from: 'a@example.com', to: ['b@example.com\nBcc: c'] },
      /email address/,
    ],
  ])('refuses %j', async (body, message) => {
    expect(await refusal(api.createChannel({ name: 'x', ...body }, hub.admin))).toMatchObject({
      status: 400,
      message: expect.stringMatching(message),
    });
  });
});
