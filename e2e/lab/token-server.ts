import { createHash, createPublicKey, randomUUID, sign } from 'node:crypto';
import https from 'node:https';
import { listen } from '@hostkeep/testing';

export const TOKEN_ISSUER = 'lab';

/** The registry finds the signing key by this fingerprint: 240 bits of its SHA-256, as base32 in groups of four. */
function keyId(key: string) {
  const hash = createHash('sha256')
    .update(createPublicKey(key).export({ type: 'spki', format: 'der' }))
    .digest();
  const bits = [...hash.subarray(0, 30)].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  const letters = bits.match(/.{5}/g)!.map((group) => 'ABCDEFGHIJKLMNOPQRSTUVWXYZ234567'[Number.parseInt(group, 2)]);
  return letters.join('').match(/.{4}/g)!.join(':');
}

/** Grants everything to the one account, and pulls from public/ to anyone. */
export async function startTokenServer(tls: { cert: string; key: string }, basic: string) {
  const encode = (value: object) => Buffer.from(JSON.stringify(value)).toString('base64url');
  const server = https.createServer(tls, ({ url, headers }, response) => {
    if (headers.authorization && headers.authorization !== basic) return void response.writeHead(401).end();
    const { searchParams } = new URL(url!, 'https://127.0.0.1');
    const access = searchParams.getAll('scope').map((scope) => {
      const [type, name = '', actions = ''] = scope.split(':');
      return {
        type,
        name,
        actions: headers.authorization ? actions.split(',') : name.startsWith('public/') ? ['pull'] : [],
      };
    });
    const now = Math.floor(Date.now() / 1000);
    const claims = {
      iss: TOKEN_ISSUER,
      aud: searchParams.get('service'),
      exp: now + 300,
      nbf: now - 10,
      iat: now,
      jti: randomUUID(),
      access,
    };
    const signed = `${encode({ typ: 'JWT', alg: 'ES256', kid: keyId(tls.key) })}.${encode(claims)}`;
    const signature = sign('sha256', Buffer.from(signed), { key: tls.key, dsaEncoding: 'ieee-p1363' });
    response.end(JSON.stringify({ token: `${signed}.${signature.toString('base64url')}` }));
  });
  return { server, realm: `https://127.0.0.1:${await listen(server)}/token` };
}
