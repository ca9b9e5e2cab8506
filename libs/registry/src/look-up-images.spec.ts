// A stand-in registry makes the faults that a real one will not. The lab covers a real one.
import http from 'node:http';
import https from 'node:https';
import { ownAccount } from '@hostkeep/shell';
import { digestOf, freePort, listen, Scratch } from '@hostkeep/testing';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { lookUpImages } from './look-up-images';

const MANIFEST = JSON.stringify({ config: { digest: digestOf('config') } });
const IMAGE = {
  digest: digestOf(MANIFEST),
  platforms: { 'linux/amd64': { manifest_digest: digestOf(MANIFEST), config_digest: digestOf('config') } },
};
const BASIC = `Basic ${Buffer.from('me:hunter2').toString('base64')}`;

let scratch: Scratch;
let servers: http.Server[];
let seen: string[];
beforeEach(() => ([scratch, servers, seen] = [new Scratch(), [], []]));
afterEach(() => {
  for (const server of servers) server.close().closeAllConnections();
  scratch.remove();
});

const serveManifest = (response) => response.setHeader('docker-content-digest', digestOf(MANIFEST)).end(MANIFEST);

async function registry(handle, { trusted = true, plain = false } = {}) {
  const tls = scratch.certificate(`tls${servers.length}`);
  const listener = (request, response) => {
    seen.push(`${request.method} ${request.url}`);
    handle(request, response);
  };
  servers.push(plain ? http.createServer(listener) : https.createServer(tls, listener));
  const host = `127.0.0.1:${await listen(servers.at(-1)!)}`;
  if (trusted) scratch.write(`.config/containers/certs.d/${host}/ca.crt`, tls.cert);
  return host;
}

function lookUp(references: string[], { known = null, timeoutMs = 20_000, env = {} } = {}) {
  const account = ownAccount({ ...scratch.bareHostEnv(), ...env });
  const images = references.map((reference) => ({
    reference,
    user: account.name,
    auth_file: null,
    tls_verify: true,
    platforms: ['linux/amd64'],
    known,
  }));
  return lookUpImages([account], images, timeoutMs);
}
const many = (host: string, count: number) => Array.from({ length: count }, (_, index) => `${host}/app${index}:1`);
const login = (host: string, entry = { auth: BASIC.slice(6) }) =>
  scratch.write('.config/containers/auth.json', JSON.stringify({ auths: { [host]: entry } }));
const needsBasic = (request, response) =>
  request.headers.authorization === BASIC
    ? serveManifest(response)
    : response.writeHead(401, { 'www-authenticate': 'Basic realm="x"' }).end();

describe('digests', () => {
  it.each([
    ['sends no digest header', (_, response) => response.end(MANIFEST)],
    ['has no HEAD', (request, response) => response.writeHead(request.method === 'HEAD' ? 405 : 200).end(MANIFEST)],
  ])('hashes the manifest when the registry %s', async (_, handle) => {
    expect(await lookUp([`${await registry(handle)}/app:1`])).toEqual([{ image: IMAGE }]);
    expect(seen).toEqual(['GET /v2/', 'HEAD /v2/app/manifests/1', 'GET /v2/app/manifests/1']);
  });

  it('does not fall back to a GET when HEAD fails', async () => {
    const host = await registry((_, response) => response.writeHead(500).end());
    expect(await lookUp([`${host}/app:1`])).toMatchObject([{ failure: { reason: 'registry-error' } }]);
    expect(seen).toEqual(['GET /v2/', 'HEAD /v2/app/manifests/1']);
  });

  it.each([
    ['does not match its digest', MANIFEST.replace('{', '{ '), 'registry-error'],
    ['is a login page', '<html>', 'manifest-unsupported'],
    ['is too large', 'x'.repeat(5 * 1024 * 1024), 'registry-error'],
  ])('refuses a manifest that %s', async (_, body, reason) => {
    const host = await registry((_request, response) =>
      response.setHeader('docker-content-digest', digestOf(MANIFEST)).end(body),
    );
    expect(await lookUp([`${host}/app:1`])).toMatchObject([{ failure: { reason } }]);
  });
});

describe('limits', () => {
  it.each([
    ['120', 120],
    [new Date(Date.now() + 10 * 86_400_000).toUTCString(), 86_400],
    ['soon', 60],
  ])('stops asking after a 429 with Retry-After %s', async (header, seconds) => {
    const host = await registry((request, response) =>
      response.writeHead(request.url === '/v2/' ? 200 : 429, { 'retry-after': header }).end(),
    );
    expect(await lookUp(many(host, 20))).toMatchObject(
      Array(20).fill({ failure: { reason: 'registry-rate-limited', retry_after_seconds: seconds } }),
    );
    expect(seen.length).toBeLessThanOrEqual(1 + 6);
  });

  it('holds at most six requests at a registry that stalls, and still serves another one', async () => {
    const stalled = await registry((request, response) => request.url === '/v2/' && response.end());
    const working = await registry((_, response) => serveManifest(response));
    const results = await lookUp([...many(stalled, 20), `${working}/other:1`], { timeoutMs: 3_000 });
    expect(results).toMatchObject([...Array(20).fill({ failure: { reason: 'remote-timeout' } }), { image: IMAGE }]);
    expect(seen.filter((line) => line.includes('/app'))).toHaveLength(6);
  });

  it('names a registry that cannot be reached', async () => {
    expect(await lookUp([`127.0.0.1:${await freePort()}/app:1`])).toMatchObject([
      { failure: { reason: 'registry-unreachable', message: expect.stringContaining('ECONNREFUSED') } },
    ]);
  });
});

describe('TLS', () => {
  it("refuses an unknown CA, and accepts one from the host's trust store", async () => {
    const host = await registry((_, response) => serveManifest(response), { trusted: false });
    expect(await lookUp([`${host}/app:1`])).toMatchObject([
      { failure: { reason: 'registry-tls-error', message: expect.stringContaining('certs.d') } },
    ]);
    scratch.write(`.config/containers/certs.d/${host}/unrelated.crt`, scratch.certificate('unrelated').cert);
    expect(await lookUp([`${host}/app:1`], { env: { SSL_CERT_FILE: scratch.path('tls0.crt') } })).toEqual([
      { image: IMAGE },
    ]);
  });

  it('uses plain HTTP only where registries.conf allows it', async () => {
    const host = await registry((_, response) => serveManifest(response), { plain: true });
    expect(await lookUp([`${host}/app:1`])).toMatchObject([
      { failure: { reason: 'registry-tls-error', message: expect.stringContaining('plain HTTP') } },
    ]);
    scratch.write(
      '.config/containers/registries.conf',
      `\uFEFF[[registry]]\r\nlocation = "${host}"\r\ninsecure = true\r\n`,
    );
    expect(await lookUp([`${host}/app:1`])).toEqual([{ image: IMAGE }]);
  });

  it('goes on to the registry when its mirror is down', async () => {
    const host = await registry((_, response) => serveManifest(response));
    scratch.write(
      '.config/containers/registries.conf',
      `[[registry]]\nlocation = "${host}"\n[[registry.mirror]]\nlocation = "127.0.0.1:${await freePort()}"`,
    );
    expect(await lookUp([`${host}/app:1`])).toEqual([{ image: IMAGE }]);
  });
});

describe('credentials', () => {
  it('asks a credential helper once, and keeps its output out of errors', async () => {
    const host = await registry(needsBasic);
    const helper = (script: string) => scratch.write('bin/docker-credential-test', `#!/bin/sh\n${script}`, 0o755);
    scratch.write('.docker/config.json', JSON.stringify({ credsStore: 'test' }));
    expect(await lookUp([`${host}/app:1`])).toMatchObject([
      { failure: { message: expect.stringContaining('not installed') } },
    ]);
    helper(
      `read server; echo "$server" >> "$HOME/asked"; [ "$(grep -c "${host}" "$HOME/asked")" = 1 ] && echo '{"Username":"me","Secret":"hunter2"}'`,
    );
    expect(await lookUp(many(host, 3))).toEqual(Array(3).fill({ image: IMAGE }));
    helper('echo hunter2; exit 1');
    expect(await lookUp([`${host}/app:1`])).toMatchObject([
      { failure: { reason: 'registry-config-invalid', message: expect.not.stringContaining('hunter2') } },
    ]);
  });

  it('does not follow a redirect with them, or send them to a token service without TLS', async () => {
    const leaked = [];
    const record = (request, response) => {
      leaked.push(request.headers.authorization);
      serveManifest(response);
    };
    const [elsewhere, plain] = [await registry(record), await registry(record, { plain: true })];
    const redirecting = await registry((request, response) =>
      request.headers.authorization
        ? response.writeHead(307, { location: `https://${elsewhere}${request.url}` }).end()
        : needsBasic(request, response),
    );
    login(redirecting);
    expect(await lookUp([`${redirecting}/app:1`], { env: { SSL_CERT_FILE: scratch.path('tls0.crt') } })).toEqual([
      { image: IMAGE },
    ]);
    const downgrading = await registry((_, response) =>
      response.writeHead(401, { 'www-authenticate': `Bearer realm="http://${plain}/token"` }).end(),
    );
    login(downgrading);
    expect(await lookUp([`${downgrading}/app:1`])).toMatchObject([{ failure: { reason: 'registry-tls-error' } }]);
    expect(leaked).toEqual([undefined, undefined]);
  });

  it('trades an identity token, when only the manifest asks for a token', async () => {
    const host = await registry(async (request, response) => {
      if (request.url === '/v2/') return response.end();
      if (request.headers.authorization === 'Bearer granted') return serveManifest(response);
      if (request.method !== 'POST')
        return response
          .writeHead(401, { 'www-authenticate': `Bearer realm="https://${host}/token",service="s"` })
          .end();
      const form = new URLSearchParams(String(Buffer.concat(await request.toArray())));
      response.end(
        JSON.stringify({
          access_token:
            form.get('refresh_token') === 'refresh' && form.get('scope') === 'repository:app:pull' ? 'granted' : '',
        }),
      );
    });
    login(host, { identitytoken: 'refresh' });
    expect(await lookUp([`${host}/app:1`])).toEqual([{ image: IMAGE }]);
  });
});
