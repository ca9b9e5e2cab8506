import * as api from '@hostkeep/api-client';
import { access, PASSWORD, refusal } from '@hostkeep/testing';
import { beforeEach, describe, expect, it } from 'vitest';
import { LONG_AGO, useHub } from './support/test-hub';

const hub = useHub({ HOSTKEEP_TRUST_PROXY: 'loopback' });
const from = (ip: string) => ({ ...hub.anonymous, headers: { 'X-Forwarded-For': ip } });
beforeEach(() => hub.sql('DELETE FROM login_attempts'));

describe('first admin', () => {
  it('is made by the newest link only, and once even when two race', async () => {
    const tokenOf = () => hub.running.setupUrl!.split('token=')[1]!;
    const setUp = (token: string, username: string) =>
      api.completeSetup({ token, username, password: PASSWORD }, hub.anonymous);
    const old = tokenOf();
    await hub.restart();
    expect(await api.getSetupState(hub.anonymous)).toEqual({ needed: true });
    expect(await refusal(setUp(old, 'root'))).toMatchObject({ status: 403, code: 'invalid_setup_token' });

    const results = await Promise.allSettled([setUp(tokenOf(), 'first'), setUp(tokenOf(), 'second')]);
    expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
    expect((await api.listUsers({}, hub.admin)).items).toMatchObject([{ role: 'admin' }]);
    await hub.restart();
    expect(hub.running.setupUrl).toBeNull();
  });

  it('cannot be demoted or deleted, even by two admins at once', async () => {
    const [only] = (await api.listUsers({}, hub.admin)).items;
    expect(await refusal(api.updateUser(only!.id, { role: 'viewer' }, hub.admin))).toMatchObject({
      status: 409,
      code: 'last_admin',
    });
    const other = await api.createUser({ username: 'other', password: PASSWORD, role: 'admin' }, hub.admin);
    await Promise.allSettled([api.deleteUser(only!.id, hub.admin), api.deleteUser(other.id, hub.admin)]);
    expect((await api.listUsers({}, hub.admin)).items).toHaveLength(1);
  });
});

describe('sessions', () => {
  it('ignores case and stray spaces in the name, and sets a cookie that scripts and other sites cannot use', async () => {
    await api.createUser({ username: ' Casey', password: PASSWORD, role: 'viewer' }, hub.admin);
    const session = await hub.signIn('CASEY ');
    expect(session.cookie).toMatch(/HttpOnly.*SameSite=Strict/);
    expect(await api.getIdentity(session)).toMatchObject({ name: 'casey', role: 'viewer' });
    expect(
      await refusal(api.createUser({ username: 'casey', password: PASSWORD, role: 'viewer' }, hub.admin)),
    ).toMatchObject({ code: 'username_taken' });
  });

  it('marks the cookie Secure behind TLS', async () => {
    const { headers } = await api.http.post(
      '/api/auth/login',
      { username: 'casey', password: PASSWORD },
      { ...hub.anonymous, headers: { 'X-Forwarded-Proto': 'https' } },
    );
    expect(headers['set-cookie']![0]).toContain('Secure');
  });

  it('answers alike for a wrong name and a wrong password', async () => {
    const wrongName = await refusal(api.login({ username: 'nobody', password: PASSWORD }, hub.anonymous));
    expect(wrongName).toMatchObject({ status: 401 });
    expect(await refusal(api.login({ username: 'casey', password: 'wrong' }, hub.anonymous))).toEqual(wrongName);
  });

  it('survives a restart, and ends on sign-out or expiry', async () => {
    const [leaving, staying] = [await hub.signIn('casey'), await hub.signIn('casey')];
    await hub.restart();
    await api.logout(leaving);
    expect(await refusal(api.getIdentity(leaving))).toMatchObject({ status: 401 });
    expect(await api.getIdentity(staying)).toMatchObject({ name: 'casey' });
    await hub.sql(`UPDATE sessions SET expires_at = '${LONG_AGO}'`);
    expect(await refusal(api.getIdentity(staying))).toMatchObject({ status: 401 });
  });

  it('ends the other sessions when the password changes', async () => {
    const { session } = await hub.newUser('changer', 'viewer');
    const other = await hub.signIn('changer');
    expect(
      await refusal(api.changePassword({ current_password: 'wrong', new_password: 'a new password' }, session)),
    ).toMatchObject({ code: 'wrong_password' });
    await api.changePassword({ current_password: PASSWORD, new_password: 'a new password' }, session);
    expect(await refusal(api.getIdentity(other))).toMatchObject({ status: 401 });
    expect(await api.getIdentity(session)).toMatchObject({ name: 'changer' });
    expect(await api.getIdentity(await hub.signIn('changer', 'a new password'))).toMatchObject({ name: 'changer' });
  });
});

describe('CSRF', () => {
  it("refuses a change without this session's token, and any request from another site", async () => {
    const [session, other] = [await hub.signIn('casey'), await hub.signIn('casey')];
    const withHeaders = (headers) => ({ ...session, headers: { ...session.headers, ...headers } });
    const create = (options) => api.createApiToken({ name: 'x', role: 'viewer' }, options);
    for (const call of [
      () => create(withHeaders({ 'X-CSRF-Token': undefined })),
      () => create(withHeaders({ 'X-CSRF-Token': other.headers['X-CSRF-Token'] })),
      () => api.listHosts({}, withHeaders({ 'Sec-Fetch-Site': 'same-site' })),
      () =>
        api.login(
          { username: 'casey', password: PASSWORD },
          { ...hub.anonymous, headers: { 'Sec-Fetch-Site': 'cross-site' } },
        ),
    ]) {
      expect(await refusal(call())).toMatchObject({ status: 403, code: 'csrf_failed' });
    }
    expect(await create(withHeaders({ 'Sec-Fetch-Site': 'same-origin' }))).toMatchObject({ name: 'x' });
  });
});

describe('login throttling', () => {
  it('lets five of many parallel guesses through, then blocks that address only, until the window ends', async () => {
    const guesses = await Promise.all(
      Array.from({ length: 12 }, () => refusal(api.login({ username: 'casey', password: 'guess' }, from('192.0.2.1')))),
    );
    expect(guesses.filter(({ status }) => status === 401)).toHaveLength(5);
    const good = { username: 'casey', password: PASSWORD };
    await hub.restart();
    const blocked = await api.login(good, from('192.0.2.1')).catch((error) => error.response);
    expect([blocked.status, Number(blocked.headers['retry-after']) > 800]).toEqual([429, true]);
    expect(await api.login(good, from('192.0.2.2'))).toMatchObject({ name: 'casey' });
    await hub.sql(`UPDATE login_attempts SET resets_at = '${LONG_AGO}'`);
    expect(await api.login(good, from('192.0.2.1'))).toMatchObject({ name: 'casey' });
  });

  it('does not count good sign-ins', async () => {
    for (let count = 0; count < 6; count++) await hub.signIn('casey');
    expect((await hub.sql('SELECT count FROM login_attempts')).map(({ count }) => count)).toEqual([0, 0]);
  });
});

describe('API tokens', () => {
  it("never exceed their owner's role, now or later", async () => {
    const { user, session } = await hub.newUser('owner', 'operator');
    expect(await refusal(api.createApiToken({ name: 'up', role: 'admin' }, session))).toMatchObject({ status: 403 });
    const bearer = access(hub.url, (await api.createApiToken({ name: 'ci', role: 'operator' }, session)).token);
    expect(await api.getIdentity(bearer)).toMatchObject({ role: 'operator', csrf_token: null });
    expect(await refusal(api.createApiToken({ name: 'child', role: 'viewer' }, bearer))).toMatchObject({
      code: 'session_required',
    });
    await api.updateUser(user.id, { role: 'viewer' }, hub.admin);
    expect(await api.getIdentity(bearer)).toMatchObject({ role: 'viewer' });
    await api.deleteUser(user.id, hub.admin);
    expect(await refusal(api.getIdentity(bearer))).toMatchObject({ status: 401 });
    expect(await refusal(api.getIdentity(session))).toMatchObject({ status: 401 });
  });

  it('are hidden from other users, and stop at revocation or expiry', async () => {
    const [{ session }, stranger] = [await hub.newUser('holder', 'viewer'), await hub.signIn('casey')];
    const revoked = await api.createApiToken({ name: 'revoked', role: 'viewer' }, session);
    const expiring = await api.createApiToken({ name: 'expiring', role: 'viewer', expires_in_days: 1 }, session);
    expect((await api.listApiTokens({}, stranger)).items.map(({ id }) => id)).not.toContain(revoked.id);
    expect(await refusal(api.revokeApiToken(revoked.id, stranger))).toMatchObject({ status: 404 });
    await api.revokeApiToken(revoked.id, session);
    expect(await api.getIdentity(access(hub.url, expiring.token))).toMatchObject({ role: 'viewer' });
    await hub.sql(`UPDATE api_tokens SET expires_at = '${LONG_AGO}' WHERE name = 'expiring'`);
    for (const { token } of [revoked, expiring]) {
      expect(await refusal(api.getIdentity(access(hub.url, token)))).toMatchObject({
        status: 401,
        code: 'invalid_token',
      });
    }
  });
});

describe('audit log', () => {
  it('records who did what, and no secret is stored or shown', async () => {
    const { session } = await hub.newUser('audited', 'admin');
    const { token } = await api.createApiToken({ name: '100%_done', role: 'viewer' }, session);
    await refusal(api.login({ username: PASSWORD, password: 'x' }, hub.anonymous));

    expect((await api.listAudit({ q: '%_D' }, hub.admin)).items).toMatchObject([
      {
        action: 'api_token.created',
        actor_name: 'audited',
        target_name: '100%_done',
        ip: '127.0.0.1',
        details: { role: 'viewer' },
      },
    ]);
    const tables = ['audit_entries', 'users', 'sessions', 'api_tokens', 'login_attempts'];
    const stored = JSON.stringify(await Promise.all(tables.map((table) => hub.sql(`SELECT * FROM ${table}`))));
    for (const secret of [PASSWORD, token, session.headers.Cookie.split('=')[1]]) expect(stored).not.toContain(secret);
    expect(JSON.stringify([await api.listUsers({}, hub.admin), await api.listApiTokens({}, hub.admin)])).not.toMatch(
      /hash|scrypt/,
    );
  });
});
