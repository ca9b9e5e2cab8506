import { createHash, randomBytes, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';

/** The prefix tells a person, and the log's redaction, what kind of secret it is. */
const PREFIXES = { api: 'hkt', session: 'hks', setup: 'hki', enrollment: 'hke', agent: 'hka', relay: 'hkr' };

export function newToken(kind: keyof typeof PREFIXES): string {
  return `${PREFIXES[kind]}_${randomBytes(32).toString('base64url')}`;
}

export function isTokenOf(kind: keyof typeof PREFIXES, token: string): boolean {
  return token.startsWith(`${PREFIXES[kind]}_`);
}

/** Only this is stored. A token has 256 random bits, so a fast hash is enough. */
export function hashToken(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}

export function isSameSecret(a: string, b: string): boolean {
  return timingSafeEqual(Buffer.from(hashToken(a)), Buffer.from(hashToken(b)));
}

export function bearerOf({ headers }: IncomingMessage): string | null {
  return /^Bearer +(\S+)$/i.exec(headers.authorization ?? '')?.[1] ?? null;
}
