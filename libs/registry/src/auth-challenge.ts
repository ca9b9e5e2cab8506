export interface Challenge {
  scheme: 'basic' | 'bearer';
  params: Record<string, string>;
}

const ITEM = /([\w-]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;

/** The challenge to answer in a WWW-Authenticate header: Bearer if it is on offer, else Basic. */
export function parseChallenge(header: string | undefined): Challenge | null {
  const schemes = new Map<string, Record<string, string>>();
  let params: Record<string, string> = {};
  for (const [, name = '', quoted, bare] of (header ?? '').matchAll(ITEM)) {
    const value = quoted?.replace(/\\(.)/g, '$1') ?? bare;
    if (value === undefined) schemes.set(name.toLowerCase(), (params = {}));
    else params[name.toLowerCase()] = value;
  }
  for (const scheme of ['bearer', 'basic'] as const) {
    const found = schemes.get(scheme);
    if (found) return { scheme, params: found };
  }
  return null;
}
