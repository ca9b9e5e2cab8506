import { createHash } from 'node:crypto';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { listen } from './processes';

export interface Fault {
  status?: number;
  /** The connection is cut, or goes silent, once the body has reached this byte of the file. */
  cutAt?: number;
  stallAt?: number;
  ignoreRange?: boolean;
  ignoreIfRange?: boolean;
  /** Another file stands at the address. */
  bytes?: Buffer;
  headers?: Record<string, string>;
}

export const hexDigest = (algorithm: string, bytes: Buffer) => createHash(algorithm).update(bytes).digest('hex');

/** Serves packages with Range and ETag, and makes the faults of a bad network on demand. */
export class PackageServer {
  /** One is used up by each request. */
  faults: Fault[] = [];
  requests: { url: string; at: number; headers: IncomingMessage['headers'] }[] = [];
  url = '';
  private readonly files = new Map<string, Buffer>();
  private readonly server = createServer((request, response) => this.answer(request, response));

  static async start() {
    const server = new PackageServer();
    server.url = `http://127.0.0.1:${await listen(server.server)}`;
    return server;
  }

  /** The byte that each request asked to start at. */
  get offsets() {
    return this.requests.map(({ headers }) => offsetOf(headers.range));
  }

  /** Gives the body of a download call. */
  offer(version: string, bytes: Buffer) {
    const md5 = hexDigest('md5', bytes);
    this.files.set(`/${md5}.zip`, bytes);
    return {
      version,
      package_url: `${this.url}/${md5}.zip`,
      package_name: 'app.zip',
      package_size: bytes.length,
      package_md5: md5,
    };
  }

  close() {
    this.server.close().closeAllConnections();
  }

  private answer({ url = '', headers }: IncomingMessage, response: ServerResponse) {
    this.requests.push({ url, headers, at: Date.now() });
    const fault = this.faults.shift() ?? {};
    const bytes = fault.bytes ?? this.files.get(url.split('?')[0]!);
    if (!bytes || fault.status) return void response.writeHead(fault.status ?? 404, fault.headers).end();
    const etag = `"${hexDigest('md5', bytes)}"`;
    const isSame = fault.ignoreIfRange || (headers['if-range'] ?? etag) === etag;
    const start = isSame && !fault.ignoreRange ? offsetOf(headers.range) : 0;
    const range = start > 0 && { 'content-range': `bytes ${start}-${bytes.length - 1}/${bytes.length}` };
    response.writeHead(range ? 206 : 200, { etag, 'content-length': bytes.length - start, ...range, ...fault.headers });
    const end = fault.cutAt ?? fault.stallAt;
    if (end === undefined) return void response.end(bytes.subarray(start));
    response.write(bytes.subarray(start, end), () => fault.cutAt !== undefined && response.socket?.end());
  }
}

function offsetOf(range = '') {
  return Number(/^bytes=(\d+)-$/.exec(range)?.[1] ?? 0);
}
