import type { FileHandle } from 'node:fs/promises';
import type { Agent, IncomingMessage, OutgoingHttpHeaders } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs, isLoopback } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { getProxyForUrl } from 'proxy-from-env';
import { batchesOf } from '../files/batches';
import { lengthOf, writeAll } from '../files/chunks';
import { release } from '../files/memory';
import { OtaError, toOtaError } from '../ota-error';
import type { Log } from './rotating-log';
import { sendRequest } from './send-request';

/** In a row, without a new byte. */
const MAX_RETRIES = 3;
const MAX_REDIRECTS = 5;

export interface PackageLink {
  url: string;
  /** Set for a link to the hub, which is reached as the agent reaches it: with its CA if it has one, and no proxy. */
  hub?: { ca?: string };
}

/** Asked before each try, so a link that has expired can be renewed. */
export type PackageSource = (signal: AbortSignal) => Promise<PackageLink>;

export interface Fetch {
  /** Holds the start of the package, or nothing. */
  file: FileHandle;
  size: number;
  source: PackageSource;
  /** The ETag or the date of the file that those bytes came from. */
  validator: () => string | null;
  /** Called before the first byte of a reply is written. */
  onValidator: (validator: string | null) => Promise<void>;
  onProgress: (done: number) => void;
  onInterrupted: () => Promise<void>;
  stallMs: number;
  retryMs: number;
  signal: AbortSignal;
  log: Log;
}

/** Fills the file up to `size`. Resolves with whether it holds the bytes of more than one reply. */
export async function fetchPackage(fetch: Fetch): Promise<boolean> {
  const { file, size, signal, log } = fetch;
  const sizeOnDisk = async (): Promise<number> => (await file.stat()).size;
  let offset = await sizeOnDisk();
  let isJoined = offset > 0;
  for (let retries = 0, furthest = offset; offset < size;) {
    try {
      await fetchFrom(offset, fetch, (start) => (isJoined = start > 0));
      return isJoined;
    } catch (error) {
      signal.throwIfAborted();
      if (error instanceof OtaError) throw error;
      await fetch.onInterrupted();
      offset = await sizeOnDisk();
      if (offset > furthest) [retries, furthest] = [0, offset];
      const cause = errorMessage(error) === 'aborted' ? 'the connection was cut' : errorMessage(error);
      if (retries === MAX_RETRIES)
        throw new OtaError('DOWNLOAD_FAILED', `${cause}, at byte ${offset} of ${size}, after ${MAX_RETRIES} retries.`);
      const pauseMs = offset < size ? backoffMs(retries++, fetch.retryMs) : 0;
      log('WARN', `The download stopped at byte ${offset}: ${cause}. Trying again in ${pauseMs / 1000} s`);
      await sleep(pauseMs, undefined, { signal });
    }
  }
  return isJoined;
}

async function fetchFrom(offset: number, fetch: Fetch, onStart: (start: number) => void): Promise<void> {
  const { file, size, log } = fetch;
  const link = await fetch.source(fetch.signal);
  const known = fetch.validator();
  const range = offset > 0 && { range: `bytes=${offset}-`, ...(known && { 'if-range': known }) };
  const reply = await follow(link, { 'accept-encoding': 'identity', 'user-agent': 'hostkeep', ...range }, fetch);
  try {
    const start = startOf(reply, offset, size, known);
    if (start === null) {
      // Never splice: what is not the exact continuation means starting afresh.
      await file.truncate(0);
      reply.destroy();
      return await fetchFrom(0, fetch, onStart);
    }
    if (offset > 0)
      log(
        'INFO',
        start > 0 ? `Resuming at byte ${start}` : 'The server sent the whole file, so the download starts again',
      );
    onStart(start);

    if (start !== offset) await file.truncate(start);
    await fetch.onValidator(validatorOf(reply)).catch(blameDisk);
    let done = start;
    // The HTTP parser listens before this does, and hands on a copy.
    reply.socket.on('data', release);
    for await (const batch of batchesOf(reply)) {
      const length = lengthOf(batch);
      if (done + length > size) throw wrongSize('more', size);
      await writeAll(file, batch, done).catch(blameDisk);
      fetch.onProgress((done += length));
    }
    if (done < size) throw new Error('the reply ended early');
  } finally {
    reply.destroy();
  }
}

/** Where in the package this reply begins, or null if it does not fit what is on disk. */
function startOf(reply: IncomingMessage, offset: number, size: number, known: string | null): number | null {
  const { statusCode: status = 0, headers } = reply;
  if (status === 416 && offset > 0) return null;
  if (status !== 200 && status !== 206) throw new Error(`the server answered HTTP ${status}`);
  const encoding = headers['content-encoding']?.toLowerCase();
  if (encoding && encoding !== 'identity')
    throw new OtaError('DOWNLOAD_FAILED', `The server sent the package as "${encoding}", though it was asked not to.`);
  const [, first = '', whole = ''] = /^bytes (\d+)-\d+\/(\d+|\*)$/i.exec(headers['content-range'] ?? '') ?? [];
  const total = status === 200 ? headers['content-length'] : whole;
  if (total && total !== '*' && Number(total) !== size) throw wrongSize(total, size);
  if (status === 200 || (offset === 0 && first === '0')) return 0;
  if (offset === 0) throw new Error('the server sent a part that was not asked for');
  // A server may honour Range and still ignore If-Range.
  const isSameFile = !known || (validatorOf(reply) ?? known) === known;
  return first === String(offset) && isSameFile ? offset : null;
}

/** If-Range does not take a weak ETag. */
function validatorOf({ headers: { etag, 'last-modified': date } }: IncomingMessage): string | null {
  return (etag?.startsWith('W/') ? undefined : etag) ?? date ?? null;
}

async function follow(
  { url: first, hub }: PackageLink,
  headers: OutgoingHttpHeaders,
  fetch: Fetch,
): Promise<IncomingMessage> {
  for (let url = new URL(first), hops = 0; hops <= MAX_REDIRECTS; hops++) {
    const route = hub && hops === 0 ? hub : await proxyFor(url);
    const reply = await sendRequest(url, { headers, signal: fetch.signal, timeout: fetch.stallMs, ...route });
    if (![301, 302, 303, 307, 308].includes(reply.statusCode ?? 0) || !reply.headers.location) return reply;
    reply.destroy();
    const next = new URL(reply.headers.location, url);
    if (next.protocol !== 'https:' && next.protocol !== url.protocol)
      throw new OtaError(
        'DOWNLOAD_FAILED',
        `The server redirects from ${url.protocol} to ${next.protocol}, which is not followed.`,
      );
    url = next;
  }
  throw new OtaError('DOWNLOAD_FAILED', `The server redirects more than ${MAX_REDIRECTS} times.`);
}

async function proxyFor(url: URL): Promise<{ agent?: Agent }> {
  const proxy = isLoopback(url.host) ? '' : getProxyForUrl(url.href);
  return proxy ? { agent: new (await import('https-proxy-agent')).HttpsProxyAgent(proxy) } : {};
}

function wrongSize(sent: string, size: number): OtaError {
  return new OtaError('DOWNLOAD_FAILED', `The server has ${sent} bytes, and package_size says ${size}.`);
}

function blameDisk(error: unknown): never {
  throw toOtaError(error, 'DOWNLOAD_FAILED');
}
