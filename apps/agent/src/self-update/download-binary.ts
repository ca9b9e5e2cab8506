import { createHash } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { rename, stat } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { createGunzip } from 'node:zlib';
import { AGENT_BINARY_PATH, backoffMs } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { type HubAddress, requestHub } from '../connection/hub-address';
import type { UpdateFiles } from './update-files';

const MAX_BYTES = 512 * 1024 * 1024;
/** Tries in a row that brought no new byte. */
const MAX_FRUITLESS_TRIES = 6;

export interface DownloadOptions {
  hub: HubAddress;
  token: string;
  os: string;
  arch: string;
  /** A slow link may take as long as it likes. Only silence counts. */
  stallMs: number;
  firstPauseMs: number;
  signal: AbortSignal;
  onProgress: (done: number, total: number) => void;
  onRetry: (why: string) => void;
}

/** What the bytes on disk are a part of. */
interface Representation {
  etag: string;
  sha256: string;
  isGzipped: boolean;
  size: number;
}

/** Trying again would not help. */
class RefusedError extends Error {}

/** Leaves the hub's binary at `files.staged`, checked against its digest. A broken connection is resumed. */
export async function downloadBinary(files: UpdateFiles, options: DownloadOptions): Promise<void> {
  const { sha256, isGzipped } = await fetchWithRetries(files.download, options);
  const hash = createHash('sha256');
  await pipeline(createReadStream(files.download), hash);
  if (hash.digest('base64') !== sha256) throw new Error('The download does not match its SHA-256 digest.');
  if (isGzipped)
    await pipeline(createReadStream(files.download), createGunzip(), limitSize, createWriteStream(files.staged));
  else await rename(files.download, files.staged);
}

async function fetchWithRetries(path: string, options: DownloadOptions): Promise<Representation> {
  const { hub, token, os, arch, signal } = options;
  let known: Representation | undefined;
  let furthest = 0;
  for (let fruitless = 0, offset = 0; ;) {
    try {
      const resume = known?.etag && offset > 0 && { range: `bytes=${offset}-`, 'if-range': known.etag };
      const headers = { authorization: `Bearer ${token}`, 'accept-encoding': 'gzip', ...resume };
      const reply = await requestHub(hub, `${AGENT_BINARY_PATH}?os=${os}&arch=${arch}`, {
        headers,
        signal,
        timeout: options.stallMs,
      });
      const continues =
        reply.statusCode === 206 &&
        reply.headers.etag === known?.etag &&
        reply.headers['content-range']?.startsWith(`bytes ${offset}-`);
      if (!known || !continues) {
        // Never splice: whatever is not the exact continuation starts the file afresh.
        [known, offset] = [undefined, 0];
        known = await describe(reply);
      }
      const { size } = known;
      const count = async function* (chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
        let done = offset;
        for await (const chunk of chunks) {
          options.onProgress((done += chunk.length), size);
          yield chunk;
        }
      };
      await pipeline(reply, count, limitSize, createWriteStream(path, { flags: offset > 0 ? 'a' : 'w' }));
      return known;
    } catch (error) {
      const isDiskError =
        error instanceof Error &&
        'syscall' in error &&
        /^(open|write)$/.test(String(error.syscall)) &&
        !/EPIPE|ECONN/.test(error.message);
      if (error instanceof RefusedError || isDiskError || signal.aborted) throw error;
      offset = (await stat(path).catch(() => null))?.size ?? 0;
      if (offset === known?.size) return known;
      fruitless = offset > furthest ? 0 : fruitless + 1;
      furthest = Math.max(furthest, offset);
      if (fruitless === MAX_FRUITLESS_TRIES)
        throw new Error(`The download failed: ${errorMessage(error)}.`, { cause: error });
      options.onRetry(errorMessage(error));
      await sleep(backoffMs(fruitless, options.firstPauseMs), undefined, { signal });
    }
  }
}

async function describe(reply: IncomingMessage): Promise<Representation> {
  const { statusCode: status = 0, headers } = reply;
  if (status >= 400 && status < 500 && ![408, 416, 429].includes(status)) {
    const message = /"message":"(.*?)"[,}]/.exec(await text(reply))?.[1];
    throw new RefusedError(`The hub refused the download (HTTP ${status}). ${message ?? ''}`.trim());
  }
  const sha256 = /sha-256=:([\w+/=]+):/.exec(String(headers['repr-digest']))?.[1];
  if (status !== 200 || !sha256) {
    reply.destroy();
    throw status === 200
      ? new RefusedError('The download has no Repr-Digest header. A proxy may be removing it.')
      : new Error(`HTTP ${status}`);
  }
  return {
    etag: headers.etag ?? '',
    sha256,
    isGzipped: headers['content-encoding'] === 'gzip',
    size: Number(headers['content-length'] ?? MAX_BYTES),
  };
}

async function* limitSize(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
  let size = 0;
  for await (const chunk of chunks) {
    if ((size += chunk.length) > MAX_BYTES) throw new RefusedError('The binary is larger than 512 MiB.');
    yield chunk;
  }
}
