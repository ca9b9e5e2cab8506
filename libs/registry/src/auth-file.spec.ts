import { describe, expect, it } from 'vitest';
import { parseChallenge } from './auth-challenge';
import { readAuthFile } from './auth-file';
import { parseImageReference } from './image-reference';

const auth = (pair: string) => ({ auth: Buffer.from(pair).toString('base64') });
const read = (file: object, image: string, path = '/auth.json') =>
  readAuthFile(path, JSON.stringify(file), parseImageReference(image)!);

describe('readAuthFile', () => {
  const auths = {
    'r.test': auth('registry:x'),
    'r.test/team': auth('team:x'),
    'r.test/team/app': auth('app:x'),
    'https://index.docker.io/v1/': auth('hub:x'),
  };
  it.each([
    ['r.test/team/app:1', 'app'],
    ['r.test/team/other', 'team'],
    ['r.test/teammate/app', 'registry'],
    ['nginx', 'hub'],
    ['r.test:5000/team/app', undefined],
    ['r.test.example.com/app', undefined],
  ])('gives %s the credentials of %s', (image, username) =>
    expect(read({ auths }, image)?.credentials.username).toBe(username),
  );

  it('keeps colons in a password, and reads fields in any case', () => {
    expect(read({ Auths: { 'R.test ': { Auth: auth('me:a:b\n').auth } } }, 'r.test/app')).toMatchObject({
      credentials: { username: 'me', password: 'a:b' },
    });
  });

  it("prefers the registry's helper, and falls back to the store", () => {
    const file = {
      auths: { 'a.test': auth('me:x'), 'b.test': {} },
      credHelpers: { 'a.test': 'own' },
      credsStore: 'store',
    };
    expect([read(file, 'a.test/app'), read(file, 'b.test/app')]).toEqual([{ helper: 'own' }, { helper: 'store' }]);
  });

  it('reads the old .dockercfg', () => {
    expect(read({ 'r.test': auth('me:x') }, 'r.test/app', '/home/me/.dockercfg')).toMatchObject({
      credentials: { username: 'me' },
    });
  });

  it('names a broken file without quoting it', () => {
    expect(() => readAuthFile('/auth.json', '{"auth": hunter2}', parseImageReference('app')!)).toThrow(
      /^\/auth.json is not a valid auth file(?!.*hunter2)/,
    );
  });
});

describe('parseChallenge', () => {
  it('prefers Bearer, and keeps commas and escapes inside quotes', () => {
    expect(
      parseChallenge('Basic realm="x", bearer Realm="https://t.test/a,b",service=r.test, scope="say \\"hi\\""'),
    ).toEqual({
      scheme: 'bearer',
      params: { realm: 'https://t.test/a,b', service: 'r.test', scope: 'say "hi"' },
    });
    expect([parseChallenge('Negotiate'), parseChallenge(undefined)]).toEqual([null, null]);
  });
});
