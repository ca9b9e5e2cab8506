import { invalidPackage } from '../ota-error';
import { MAX_NAME_BYTES, MAX_PATH_BYTES, MAX_PATH_DEPTH } from './limits';

/** What Finder and Explorer add to a folder or a zip unasked. */
const LITTER = /(^|\/)(__MACOSX(\/|$)|(\.DS_Store|Thumbs\.db|desktop\.ini|\._[^/]*)$)/;

export function isLitter(path: string): boolean {
  return LITTER.test(path);
}

/**
 * One spelling for a path however its system wrote it: forward slashes, composed accents, and no empty or "." part,
 * so no slash at either end. `what` starts the sentence of an error.
 */
export function cleanPath(path: string, what: string): string {
  const parts = path
    .normalize('NFC')
    .split(/[/\\]/)
    .filter((part) => part !== '' && part !== '.');
  const fault = faultIn(parts);
  if (fault) throw invalidPackage(`${what} ${JSON.stringify(path.slice(0, 200))} ${fault}.`);
  return parts.join('/');
}

export function cleanRelativePath(path: string, what: string): string {
  if (/^([/\\]|[a-z]:[/\\])/i.test(path))
    throw invalidPackage(`${what} ${JSON.stringify(path.slice(0, 200))} must be a path inside the package.`);
  return cleanPath(path, what);
}

function faultIn(parts: string[]): string | null {
  if (parts.includes('..')) return 'must not contain ".."';
  if (parts.some((part) => /\p{Cc}/u.test(part))) return 'has a control character';
  if (parts.length > MAX_PATH_DEPTH) return `is more than ${MAX_PATH_DEPTH} folders deep`;
  if (parts.some((part) => Buffer.byteLength(part) > MAX_NAME_BYTES))
    return `has a name of more than ${MAX_NAME_BYTES} bytes`;
  return Buffer.byteLength(parts.join('/')) > MAX_PATH_BYTES ? `is longer than ${MAX_PATH_BYTES} bytes` : null;
}

/** The folders above a path, nearest first. */
export function* ancestorsOf(path: string): Iterable<string> {
  for (let end = path.lastIndexOf('/'); end > 0; end = path.lastIndexOf('/', end - 1)) yield path.slice(0, end);
}
