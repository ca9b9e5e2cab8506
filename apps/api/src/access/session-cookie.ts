import { createHmac } from 'node:crypto';
import { parse } from 'cookie';
import type { CookieOptions, Request } from 'express';

export const SESSION_COOKIE = 'hostkeep_session';
export const SESSION_LIFETIME_MS = 14 * 24 * 3_600_000;

export function sessionTokenOf({ headers }: Request): string | null {
  return parse(headers.cookie ?? '')[SESSION_COOKIE] ?? null;
}

export function cookieOptions(request: Request): CookieOptions {
  // Behind a TLS proxy that is not trusted, the browser's Origin still shows the real scheme.
  const secure = request.secure || (request.headers.origin?.startsWith('https:') ?? false);
  return { httpOnly: true, sameSite: 'strict', secure, path: '/' };
}

/** Bound to the session, and of no use for finding the session's token. */
export function csrfTokenFor(sessionToken: string): string {
  return createHmac('sha256', sessionToken).update('csrf').digest('base64url');
}
