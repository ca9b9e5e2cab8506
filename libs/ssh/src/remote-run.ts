import { randomUUID } from 'node:crypto';
import { createInterface } from 'node:readline';
import {
  ConnectionLostError,
  DEFAULT_TIMEOUT_MS,
  MAX_OUTPUT_BYTES,
  quote,
  type RunOptions,
  type RunResult,
} from '@hostkeep/shell';
import type { Client, ClientChannel } from 'ssh2';

const KILL_GRACE_MS = 5_000;

// It is one line, which any login shell can quote. It skips its input up to the mark, so that a sudo which did not ask
// for the password cannot pass it on; and it prints the mark, so that a login's own greeting can be told from the output.
const WRAPPER = [
  'while read -r line && [ "$line" != "$0" ]; do :; done; [ "$line" = "$0" ] || exit 255',
  'cd /; export LC_ALL=C LANGUAGE= PATH="$PATH:/usr/local/sbin:/usr/sbin:/sbin"',
  'echo "$0 $$"; exec "$@"',
].join('; ');
const KILL_TREE =
  'tree() { echo $1; for c in $(cat /proc/$1/task/*/children); do tree $c; done; }; all=$(tree $1); kill $all; sleep 3; kill -9 $all';

export interface Remote {
  client: Client;
  closed: Promise<void>;
  /** Null for root. */
  sudo: { password?: string } | null;
}

/** `Shell.run`, over SSH. A password goes by stdin, and is never in a command line. */
export function remoteRun(remote: Remote, argv: readonly string[], options: RunOptions): Promise<RunResult> {
  const { client, sudo } = remote;
  const { signal, onLine, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
  const mark = randomUUID();
  const asRoot = !sudo ? [] : sudo.password === undefined ? ['sudo', '-H', '-n'] : ['sudo', '-H', '-k', '-S', '-p', ''];
  const command = [...asRoot, '/bin/sh', '-c', WRAPPER, mark, ...argv].map(quote).join(' ');

  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const [stdout, stderr]: [Buffer[], Buffer[]] = [[], []];
    const marked = new RegExp(`${mark} (\\d+)\\n`);
    let [pid, size] = ['', 0];
    let channel: ClientChannel | undefined;
    let stoppedBy: Error | undefined;
    let timer = setTimeout(() => stop(`did not finish within ${timeoutMs / 1000} s`), timeoutMs);

    const end = (code?: number): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', abort);
      client.off('close', lose);
      channel?.close();
      if (stoppedBy || code === undefined) return reject(stoppedBy ?? new ConnectionLostError(channel !== undefined));
      const all = Buffer.concat(stdout);
      const own = pid ? all.subarray(all.indexOf('\n', all.indexOf(mark)) + 1) : all;
      resolve({ code, stdout: own.toString(options.encoding ?? 'utf8'), stderr: Buffer.concat(stderr).toString() });
    };
    const stop = (why: string): void => {
      if (stoppedBy) return;
      stoppedBy = new Error(`"${argv.slice(0, 3).join(' ')}" ${why}`);
      clearTimeout(timer);
      timer = setTimeout(end, pid ? KILL_GRACE_MS : 0);
      // Closing the channel would leave it running, and sshd cannot signal what sudo started.
      if (pid && argv[2] !== KILL_TREE)
        remoteRun(remote, ['/bin/sh', '-c', KILL_TREE, 'kill', pid], {}).catch(() => undefined);
    };
    const abort = (): void => stop('was cancelled');
    const lose = (): void => end();
    signal?.addEventListener('abort', abort);
    client.setMaxListeners(0).on('close', lose);

    const attach = (opened: ClientChannel): void => {
      if (stoppedBy) return opened.close();
      channel = opened;
      const collect =
        (into: Buffer[]) =>
        (chunk: Buffer): void => {
          if ((size += chunk.length) > MAX_OUTPUT_BYTES) return stop('printed more than 64 MiB');
          into.push(chunk);
          if (!pid && into === stdout) pid = marked.exec(Buffer.concat(stdout).toString('latin1'))?.[1] ?? '';
        };
      opened.on('data', collect(stdout)).stderr.on('data', collect(stderr));
      if (onLine)
        for (const input of [opened, opened.stderr])
          createInterface({ input, crlfDelay: Infinity }).on(
            'line',
            (line) => (pid || input !== opened) && !line.includes(mark) && onLine(line),
          );
      // A signal gives a null code, and a lost connection none at all.
      opened
        .on('error', lose)
        .on('close', (code: number | null | undefined) => setImmediate(() => end(code === null ? -1 : code)));
      opened.end(`${sudo?.password === undefined ? '' : `${sudo.password}\n`}${mark}\n${options.stdin ?? ''}`);
    };
    try {
      client.exec(command, (error, opened) => (error ? end() : attach(opened)));
    } catch {
      end();
    }
  });
}
