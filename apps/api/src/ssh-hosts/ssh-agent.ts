import { setTimeout as sleep } from 'node:timers/promises';
import {
  type Envelope,
  NEEDS_AGENT,
  OPERATION_FAMILIES,
  PROTOCOL_VERSION,
  reconnectDelayMs,
} from '@hostkeep/contracts';
import {
  actionHandlers,
  DEFAULT_SETTLE_SECONDS,
  type Dispatch,
  dispatch,
  type OperationJournal,
  OperationRunner,
  type Send,
  serviceHandlers,
} from '@hostkeep/runner';
import { type Account, errorMessage } from '@hostkeep/shell';
import { SshConnection, SshError, SshSession, type SshTarget } from '@hostkeep/ssh';
import type { LocalAgentsService, LocalLine } from '../agents/local-agents.service';
import { describeRemote, type RemoteFacts } from './describe-remote';

const ACCEPTS = OPERATION_FAMILIES.filter((family) => !NEEDS_AGENT.includes(family));
/** Trying a refused login again and again would lock the account, or get the hub banned. */
const REFUSED_PAUSE_MS = 30 * 60_000;
const EAGER_PAUSE_MS = 1_000;
const STABLE_MS = 10_000;

export interface SshAgentParts {
  hostId: string;
  journal: OperationJournal;
  agents: LocalAgentsService;
  loadTarget: () => Promise<SshTarget>;
  saveAddress: (address: string) => Promise<void>;
  saveFailure: (failure: SshError | null) => Promise<void>;
  warn: (message: string) => void;
}

/** The hub as the agent of a host that has none: the same handlers and the same journal, with SSH for their shell. */
export class SshAgent {
  private readonly session = new SshSession();
  private work?: Dispatch;
  private line?: LocalLine;
  private handedOver: SshConnection | null = null;
  /** After a change of address, where the host is if it has gone back. */
  private formerAddress: string | null = null;
  private isStopped = false;

  constructor(private readonly parts: SshAgentParts) {}

  /** Keeps the host connected until `stop`. */
  async run(): Promise<void> {
    for (let failures = 0; !this.isStopped; failures++) {
      const since = performance.now();
      let isRefused = false;
      try {
        await this.serve(await this.connect(failures));
        if (performance.now() - since > STABLE_MS) failures = 0;
      } catch (error) {
        if (this.isStopped) return;
        const failure = error instanceof SshError ? error : new SshError('ssh_unreachable', errorMessage(error));
        isRefused = failure.code === 'ssh_auth_failed' || failure.code === 'ssh_sudo_failed';
        await this.parts.saveFailure(failure).catch((cause: unknown) => this.parts.warn(errorMessage(cause)));
      }
      await this.pause(isRefused ? REFUSED_PAUSE_MS : reconnectDelayMs(failures, Math.random()), isRefused);
    }
  }

  /** Goes on over this connection, in the place of the one that it has. */
  use(connection: SshConnection): void {
    const old = this.session.connection;
    this.session.connection = this.handedOver = connection;
    old?.close();
  }

  stop(): void {
    this.isStopped = true;
    this.line?.close();
    this.session.end();
  }

  private async connect(failures: number): Promise<SshConnection> {
    const { handedOver, formerAddress } = this;
    this.handedOver = null;
    if (handedOver) return handedOver;
    const target = await this.parts.loadTarget();
    if (!formerAddress || failures % 2 === 0) return SshConnection.open(target);
    const connection = await SshConnection.open({ ...target, address: formerAddress });
    this.formerAddress = null;
    await this.parts.saveAddress(formerAddress);
    return connection;
  }

  private async serve(connection: SshConnection): Promise<void> {
    const { hostId, agents, warn } = this.parts;
    try {
      const facts = await describeRemote(connection);
      if (this.isStopped || this.handedOver) return;
      this.session.connection = connection;
      await this.parts.saveFailure(null);
      const work = (this.work ??= await this.prepare(facts));
      const receive = (envelope: Envelope): void => {
        if (envelope.type === 'welcome') return work.runner.reportAll();
        dispatch(envelope, work).catch((error: unknown) => warn(errorMessage(error)));
      };
      if (this.isStopped) return;
      this.line = agents.connect(hostId, receive, () => connection.close());
      this.line.send('hello', {
        protocol_version: PROTOCOL_VERSION,
        agent_version: '',
        ...facts.host,
        accepts: ACCEPTS,
        operations: work.runner.ids(),
      });
      await connection.closed;
    } finally {
      this.line?.close();
      connection.close();
    }
  }

  private async prepare({ machine, env }: RemoteFacts): Promise<Dispatch> {
    const { session } = this;
    const account: Account = {
      name: 'root',
      uid: 0,
      home: env.HOME,
      configHome: `${env.HOME}/.config`,
      runtimeDir: '/run/user/0',
      env,
      shell: session,
      tunnel: (host, port) => session.tunnel(host, port),
    };
    const shared = { account, settleMs: DEFAULT_SETTLE_SECONDS * 1000 };
    const services = serviceHandlers({ ...shared, machine, knownImages: new Map() });
    const actions = actionHandlers({ ...shared, accepts: ACCEPTS, reconnect: (address) => this.moveTo(address) });
    const send: Send = (...message) => this.line?.send(...message);
    const runner = new OperationRunner({
      journal: this.parts.journal,
      handlers: { ...services.operations, ...actions },
      accepts: ACCEPTS,
      send,
      warn: this.parts.warn,
    });
    await runner.restore();
    return { runner, queries: services.queries, accepts: ACCEPTS, send };
  }

  /** The pinned key shows that it is the same host there. */
  private async moveTo(newAddress: string): Promise<boolean> {
    const target = await this.parts.loadTarget();
    const address = newAddress || target.address;
    const connection = await SshConnection.open({ ...target, address }).catch(() => null);
    if (!connection) return false;
    if (address !== target.address) this.formerAddress = target.address;
    await this.parts.saveAddress(address);
    this.use(connection);
    return true;
  }

  /** It is cut short while a command waits for the host, as during a reboot. */
  private async pause(ms: number, isRefused: boolean): Promise<void> {
    for (let waited = 0; waited < ms && !this.isStopped && !this.handedOver; waited += 250) {
      if (!isRefused && this.session.waiting > 0 && waited >= EAGER_PAUSE_MS) return;
      await sleep(250, undefined, { ref: false });
    }
  }
}
