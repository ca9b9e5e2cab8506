import { createHash } from 'node:crypto';
import { connect, type Socket } from 'node:net';
import type { Duplex } from 'node:stream';
import { errorMessage, type RunOptions, type RunResult, type Shell } from '@hostkeep/shell';
import pLimit from 'p-limit';
import ssh2, { type ConnectConfig, type ServerHostKeyAlgorithm } from 'ssh2';
import { remoteRun } from './remote-run';
import { type HostKey, SshError, type SshTarget } from './ssh-target';

const CONNECT_LIMIT_MS = 10_000;
const KEEPALIVE_MS = 5_000;
/** sshd allows ten sessions on a connection. The rest are for stopping a command. */
const MAX_SESSIONS = 7;

/** One login. Its commands run as root, through sudo if need be. */
export class SshConnection implements Shell {
  readonly closed: Promise<void>;
  isOpen = true;
  hostKey: HostKey | null = null;
  private readonly client = new ssh2.Client();
  private socket?: Socket;
  private readonly sessions = pLimit(MAX_SESSIONS);

  private constructor(private readonly target: SshTarget) {
    this.closed = new Promise((resolve) =>
      this.client.on('error', () => this.close()).on('close', () => resolve(void (this.isOpen = false))),
    );
  }

  /** Rejects with an SshError. No credential is sent before the host's key has been accepted. */
  static async open(target: SshTarget): Promise<SshConnection> {
    const connection = new SshConnection(target);
    await connection.logIn();
    const { stdout, stderr } = await connection
      .run(['id', '-u'], { timeoutMs: 2 * CONNECT_LIMIT_MS })
      .catch((error: unknown) => {
        connection.close();
        throw new SshError(
          'ssh_unreachable',
          `${target.address} took the login, but ran no command: ${errorMessage(error)}`,
        );
      });
    if (stdout.trim() === '0') return connection;
    connection.close();
    const said = stderr.trim().split('\n').at(-1) ?? '';
    throw new SshError(
      'ssh_sudo_failed',
      `${target.username} cannot become root with sudo. Give the sudo password, or sign in as root. ${said}`.trim(),
    );
  }

  run(argv: readonly string[], options: RunOptions = {}): Promise<RunResult> {
    const { username, password, sudo_password: sudoPassword = password } = this.target;
    const sudo = username === 'root' ? null : { password: sudoPassword };
    return this.sessions(() => remoteRun({ client: this.client, closed: this.closed, sudo }, argv, options));
  }

  /** A TCP connection that the host makes. */
  tunnel(host: string, port: number): Promise<Duplex> {
    return new Promise((resolve, reject) =>
      this.client.forwardOut('127.0.0.1', 0, host, port, (error, channel) =>
        error ? reject(error) : resolve(channel),
      ),
    );
  }

  close(): void {
    this.isOpen = false;
    if (this.socket?.connecting) return void this.socket.destroy();
    this.client.end();
    // ssh2 would wait for a peer that may be gone.
    this.socket?.destroySoon();
  }

  private logIn(): Promise<void> {
    const { address, port, username, password, hostKey: pinned } = this.target;
    // A bad key must throw before there is a socket, whose errors nobody would hear.
    const key = keyOf(this.target);
    const config: ConnectConfig = {
      sock: (this.socket = connect({ host: address, port, noDelay: true })),
      username,
      password,
      ...key,
      tryKeyboard: password !== undefined,
      readyTimeout: CONNECT_LIMIT_MS,
      keepaliveInterval: KEEPALIVE_MS,
      keepaliveCountMax: 3,
      // A host that gains a key of a better type has not changed its key.
      ...(pinned?.type && { algorithms: { serverHostKey: algorithmsFor(pinned.type) } }),
      hostVerifier: (key: Buffer) => {
        const fingerprint = `SHA256:${createHash('sha256').update(key).digest('base64').replace(/=+$/, '')}`;
        this.hostKey = { type: key.toString('latin1', 4, 4 + key.readUInt32BE()), fingerprint };
        return !pinned || pinned.fingerprint === fingerprint;
      },
    };
    return new Promise((resolve, reject) => {
      this.client
        .on('keyboard-interactive', (_name, _text, _language, prompts, answer) =>
          answer(prompts.map(() => password ?? '')),
        )
        .on('ready', () => resolve())
        .on('error', (error) => reject(this.explain(error)))
        .on('close', () => reject(this.explain(new Error('it closed the connection'))))
        .connect(config);
    });
  }

  private explain(error: Error & { level?: string }): SshError {
    const { address, port, username, hostKey: pinned } = this.target;
    const offered = this.hostKey?.fingerprint;
    if (pinned && ((offered && offered !== pinned.fingerprint) || error.message.includes('no matching host key'))) {
      const shown = offered ? `the key ${offered}` : 'a key of another type';
      return new SshError(
        'ssh_host_key_changed',
        `${address} shows ${shown}, and not ${pinned.fingerprint}. If it was reinstalled, check the new key on its console and enter it.`,
        offered,
      );
    }
    if (error.level === 'client-authentication')
      return new SshError('ssh_auth_failed', `${address} refused the key or the password of ${username}.`);
    return new SshError('ssh_unreachable', `Cannot reach ${address} on port ${port}: ${errorMessage(error)}.`);
  }
}

function algorithmsFor(type: string): ServerHostKeyAlgorithm[] {
  return type === 'ssh-rsa' ? ['rsa-sha2-512', 'rsa-sha2-256'] : [type as ServerHostKeyAlgorithm];
}

/** A key as it is pasted: with a byte-order mark, Windows line ends or indentation. */
function keyOf({ private_key: pasted, passphrase }: SshTarget): Pick<ConnectConfig, 'privateKey' | 'passphrase'> {
  if (pasted === undefined) return {};
  const privateKey = `${pasted
    .trim()
    .split(/\r\n?|\n/)
    .map((line) => line.trim())
    .join('\n')}\n`;
  const parsed = ssh2.utils.parseKey(privateKey, passphrase);
  if (!(parsed instanceof Error) && parsed.isPrivateKey()) return { privateKey, passphrase };
  const isLocked = parsed instanceof Error && /passphrase/i.test(parsed.message);
  throw new SshError(
    'ssh_key_invalid',
    isLocked
      ? 'The private key needs its passphrase, and that is missing or wrong.'
      : 'This is not a private key in the form that ssh-keygen writes. The .pub file will not do.',
  );
}
