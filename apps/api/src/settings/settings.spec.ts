import { describe, expect, it } from 'vitest';
import { readSettings } from './settings';

describe('readSettings', () => {
  it('listens on loopback and caches for ten minutes by default', () => {
    expect(readSettings({})).toMatchObject({
      host: '127.0.0.1',
      port: 8420,
      cacheTtlMs: 600_000,
      databaseUrl: null,
      adminToken: null,
    });
  });

  it('reads values from an env file with stray spaces and CRLF', () => {
    expect(
      readSettings({ HOSTKEEP_PORT: ' 9000\r', HOSTKEEP_LOG_LEVEL: 'WARN', HOSTKEEP_ADMIN_TOKEN: '' }),
    ).toMatchObject({ port: 9000, logLevel: 'warn', adminToken: null });
  });

  it.each([
    ['HOSTKEEP_PORT', '80a'],
    ['HOSTKEEP_PUBLIC_URL', 'https://example.com/hub'],
    ['HOSTKEEP_DATABASE_URL', 'mysql://user:hunter2@db'],
    ['HOSTKEEP_ADMIN_TOKEN', 'hunter2 with spaces'],
    ['HOSTKEEP_SECRET_KEY', 'hunter2'],
  ])('names %s when it is wrong, and quotes no secret', (name, value) => {
    expect(() => readSettings({ [name]: value })).toThrow(new RegExp(`^${name} must be(?!.*hunter2)`));
  });
});
