import { createPrivateKey, createPublicKey, generateKeyPairSync, type KeyObject, sign, verify } from 'node:crypto';

/** A signature is Ed25519 over the 32 bytes of the package's SHA-256, so neither side needs the package in memory. */
export function signPackage(sha256: string, key: KeyObject): string {
  return sign(null, Buffer.from(sha256, 'hex'), key).toString('base64');
}

export function isSignedBy(keys: KeyObject[], sha256: string, signature: string): boolean {
  return keys.some((key) => verify(null, Buffer.from(sha256, 'hex'), key, Buffer.from(signature, 'base64')));
}

export function generateKeys(): { privateKey: string; publicKey: string } {
  return generateKeyPairSync('ed25519', {
    privateKeyEncoding: { type: 'pkcs8', format: 'pem' },
    publicKeyEncoding: { type: 'spki', format: 'pem' },
  });
}

/** There may be several, so that a key can be replaced. `source` names the text in an error. */
export function parsePublicKeys(text: string, source: string): KeyObject[] {
  return parseKeys(text, source, 'PUBLIC', (key) => createPublicKey({ key, format: 'der', type: 'spki' }));
}

export function parsePrivateKey(text: string, source: string): KeyObject {
  return parseKeys(text, source, 'PRIVATE', (key) => createPrivateKey({ key, format: 'der', type: 'pkcs8' }))[0];
}

function parseKeys(
  text: string,
  source: string,
  kind: 'PUBLIC' | 'PRIVATE',
  create: (der: Buffer) => KeyObject,
): [KeyObject, ...KeyObject[]] {
  const blocks = [...text.matchAll(new RegExp(`-----BEGIN ${kind} KEY-----([^-]+)-----END`, 'g'))];
  try {
    const [first, ...rest] = blocks.map(([, body = '']) => create(Buffer.from(body, 'base64')));
    if (first && [first, ...rest].every((key) => key.asymmetricKeyType === 'ed25519')) return [first, ...rest];
  } catch {
    // OpenSSL's own words would not help.
  }
  throw new Error(
    `${source} is not an Ed25519 ${kind.toLowerCase()} key in PEM form. "hostkeep ota keygen" makes a pair.`,
  );
}
