import http, { type IncomingMessage, type OutgoingHttpHeaders } from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs, isLoopback } from '@hostkeep/contracts';
import { errorCode, errorMessage } from '@hostkeep/shell';
import { collect } from '../files/bytes';
import { StorageError } from '../storage-error';
import type { Body } from './store';

const SILENCE_MS = 120_000;
const FIRST_PAUSE_MS = 500;
const MAX_REPLY_BYTES = 128 * 1024 * 1024;
const PASSING = [408, 423, 429, 500, 502, 503, 504];

export interface Request {
  method: string;
  /** Encoded, with its query. */
  path: string;
  /** Called again for each try, since a signature ages. */
  headers?: () => OutgoingHttpHeaders;
  body?: Body;
}

export interface Reply {
  status: number;
  location?: string;
  text: string;
}

/** Talks to one server. It follows no redirect, which would take the login elsewhere. */
export class HttpClient {
  private readonly agent: http.Agent;
  private readonly origin: URL;

  constructor(
    origin: string,
    private readonly tries: number,
    ca?: string,
  ) {
    this.origin = new URL(origin);
    const options = { keepAlive: true, ca, proxyEnv: isLoopback(this.origin.host) ? undefined : process.env };
    this.agent = this.origin.protocol === 'https:' ? new https.Agent(options) : new http.Agent(options);
  }

  /** Any status is an answer. One that may pass is tried again first. */
  send(request: Request): Promise<Reply> {
    return this.retry(async () => this.read(await this.begin(request)));
  }

  /** The content for a 200, null for a 404. `refuse` makes the error for any other answer. */
  async download(request: Request, refuse: (reply: Reply) => Error | null): Promise<AsyncIterable<Buffer> | null> {
    const reply = await this.retry(async () => {
      const head = await this.begin(request);
      return head.statusCode === 200 ? { status: 200, text: '', head } : this.read(head);
    });
    if ('head' in reply) return this.stream(reply.head);
    const error = refuse(reply);
    if (error) throw error;
    return null;
  }

  private async retry<Answer extends Reply>(attempt: () => Promise<Answer>): Promise<Answer> {
    for (let failures = 0; ; failures++) {
      const isLast = failures + 1 >= this.tries;
      try {
        const reply = await attempt();
        if (isLast || !PASSING.includes(reply.status)) return reply;
      } catch (error) {
        if (isLast || !(error instanceof StorageError) || error.kind !== 'network') throw error;
      }
      await sleep(backoffMs(failures, FIRST_PAUSE_MS));
    }
  }

  private begin({ method, path, headers, body }: Request): Promise<IncomingMessage> {
    return new Promise((resolve, reject) => {
      let reply: IncomingMessage | undefined;
      const all = { ...headers?.(), ...(body && { 'Content-Length': body.size }) };
      const options = { method, path, headers: all, agent: this.agent, timeout: SILENCE_MS };
      const request = (this.origin.protocol === 'https:' ? https : http).request(this.origin, options, (head) =>
        resolve((reply = head)),
      );
      request.on('timeout', () => (reply ?? request).destroy(new Error(`it was silent for ${SILENCE_MS / 1000} s`)));
      request.on('error', (error) => reject(this.lost(error)));
      if (!body) return void request.end();
      const source = Readable.from(body.open(), { highWaterMark: 1 });
      source.on('error', (error) => request.destroy(error)).pipe(request);
      request.on('close', () => source.destroy());
    });
  }

  private async read(head: IncomingMessage): Promise<Reply> {
    const bytes = await collect(this.stream(head), MAX_REPLY_BYTES);
    if (!bytes) throw new StorageError('http', `${this.origin.host} sent an answer of more than 128 MiB.`);
    return { status: head.statusCode ?? 0, location: head.headers.location, text: bytes.toString() };
  }

  private async *stream(head: IncomingMessage): AsyncGenerator<Buffer> {
    try {
      yield* head;
    } catch (error) {
      throw this.lost(error);
    }
  }

  private lost(error: unknown): StorageError {
    if (error instanceof StorageError) return error;
    if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(errorCode(error) ?? '')) {
      const remedy = "Add its CA to the host's trust store, or correct the address.";
      return new StorageError(
        'config',
        `The certificate of ${this.origin.host} is not trusted: ${errorMessage(error)}. ${remedy}`,
      );
    }
    return new StorageError('network', `Cannot reach ${this.origin.host}: ${errorMessage(error)}.`);
  }
}

/** `doing` follows "Cannot", and `detail` is what the server said. */
export function httpFailure({ status, location }: Reply, doing: string, detail = ''): StorageError {
  const answer = `Cannot ${doing}: the server answered ${status}${detail && ` (${detail.slice(0, 200)})`}.`;
  if (status === 401 || status === 403) return new StorageError('auth', `${answer} Check the login and its rights.`);
  if (status >= 300 && status < 400)
    return new StorageError(
      'config',
      `${answer} It points to ${location ?? 'another address'}. Use that in the target.`,
    );
  if (status === 413)
    return new StorageError('config', `${answer} Raise its limit on uploads, or lower "split_bytes".`);
  return new StorageError('http', status === 507 ? `${answer} It is out of space.` : answer);
}
