import { commandPayload, type Outcome } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { Injectable } from '@nestjs/common';
import { AgentsService, type LocalLink } from '../agents/agents.service';
import { Cluster } from '../cluster/cluster.service';
import { Mailbox, type Topic } from '../cluster/mailbox.service';
import { KeyedQueue } from '../concurrency/keyed-queue';
import { HostsService } from '../hosts/hosts.service';
import type { Greeting } from '../hosts/presence.service';
import { SecretsService } from '../secrets/secrets.service';
import { Settings } from '../settings/settings';
import { OperationPolicies } from './operation-policy';
import { OperationStore } from './operation-store';
import { Operation } from './operation.entity';

/** What one connection has been told. */
interface Told {
  /** The operations that the agent had at its hello, or has been sent since. */
  commands: Set<string>;
  cancels: Set<string>;
}

/**
 * Sends operations to their hosts, and makes sure that none is sent twice to be run twice, or stays open for ever.
 * Only the hub that has a host's connection starts its operations. The others tell that hub to look.
 */
@Injectable()
export class OperationDispatcher {
  private readonly byHost = new KeyedQueue();
  private readonly told = new WeakMap<object, Told>();
  private readonly changed: Topic<string, void>;

  constructor(
    private readonly settings: Settings,
    private readonly cluster: Cluster,
    private readonly store: OperationStore,
    private readonly policies: OperationPolicies,
    private readonly hosts: HostsService,
    private readonly agents: AgentsService,
    private readonly secrets: SecretsService,
    mailbox: Mailbox,
  ) {
    agents.hello.listen((greetings) => this.reconcile(greetings));
    this.changed = mailbox.topic('operations.changed', (hostId: string) => this.dispatchHere(hostId));
  }

  /** Starts each queued operation whose lane is free, and passes on each request to cancel. */
  async dispatch(hostId: string): Promise<void> {
    if (this.agents.localLink(hostId)) return this.dispatchHere(hostId);
    const hubId = await this.agents.otherHubOf(hostId);
    if (hubId) await this.changed.tell(hubId, hostId);
  }

  /** A running operation is only asked to stop: the host says how it ended. */
  async cancel(operation: Operation): Promise<void> {
    if (await this.store.end(operation, { status: 'cancelled' }, 'queued')) return;
    await this.store.requestCancel(operation.id);
    await this.dispatch(operation.host_id);
  }

  /** Ends an operation whose host has not, asks the host to stop, and frees the lane. */
  async giveUp(operation: Operation, outcome: Outcome): Promise<void> {
    if (await this.store.end(operation, outcome))
      await this.agents.send(operation.host_id, 'operation.cancel', { operation_id: operation.id });
    await this.dispatch(operation.host_id);
  }

  /** The agent then forgets the operation. In the host's queue, this cannot overtake a command that is sent again. */
  async acknowledge(hostId: string, id: string): Promise<void> {
    await this.byHost.run([hostId], () =>
      Promise.resolve(this.agents.localLink(hostId)?.send('operation.ack', { operation_id: id })),
    );
    await this.dispatchHere(hostId);
  }

  /** Sends what a failure or a lost notice left unsent, and gives up on hosts that have been away too long. */
  async sweep(): Promise<void> {
    const active = await this.store.active();
    const hostIds = [...new Set(active.map(({ host_id }) => host_id))];
    for (const hostId of hostIds) await this.dispatchHere(hostId);
    if (!this.cluster.isLeader || hostIds.length === 0) return;
    const away = [...(await this.hosts.byIds(hostIds)).values()].filter(({ online }) => !online);
    const [{ hostLostMs }, releasedAt] = [this.settings, await this.cluster.agentsReleasedAt()];
    for (const host of away) {
      // The time that a hub itself was down is not held against a host.
      if (Date.now() - Math.max(Date.parse(host.last_seen_at ?? host.created_at), releasedAt) <= hostLostMs) continue;
      for (const operation of active.filter(({ host_id }) => host_id === host.id))
        await this.store.end(operation, givenUp(operation, hostLostMs));
    }
  }

  /** What to store as an operation's `params`, so that the host gets `secrets` with them. */
  withSecrets(id: string, params: object, secrets: object): object {
    return { ...params, sealed_secrets: this.secrets.seal(JSON.stringify(secrets), `operation:${id}`) };
  }

  private dispatchHere(hostId: string): Promise<void> {
    return this.byHost.run([hostId], async () => {
      const link = this.agents.localLink(hostId);
      const told = link && this.told.get(link);
      if (!told) return;
      const active = await this.store.active([hostId]);
      for (const ids of [told.commands, told.cancels])
        for (const id of ids) if (!active.some((operation) => operation.id === id)) ids.delete(id);
      const busy = new Set(active.filter(({ status }) => status === 'running').map(({ lane }) => lane));
      for (const operation of active) {
        const { id, status, lane, cancel_requested: isCancelled } = operation;
        if (status === 'running' && told.commands.has(id)) {
          if (isCancelled && !told.cancels.has(id)) link.send('operation.cancel', { operation_id: id });
          if (isCancelled) told.cancels.add(id);
          continue;
        }
        // An agent writes its journal before it acts, so one that is running, unaccepted and unknown never began.
        const isWaiting = status === 'queued' ? !lane || !busy.has(lane) : !operation.accepted_at;
        if (!isWaiting || this.agents.localLink(hostId) !== link) continue;
        if (status === 'running' && (await this.agents.otherHubOf(hostId))) return;
        if (isCancelled) await this.store.end(operation, { status: 'cancelled' });
        else if (status === 'running' || (await this.store.start(id))) {
          busy.add(lane);
          told.commands.add(id);
          await this.sendCommand(link, operation);
        }
      }
    });
  }

  /** Compares what the hub thinks is running with each agent's journal. */
  private async reconcile(greetings: Greeting[]): Promise<void> {
    for (const { hostId, hello } of greetings) {
      const link = this.agents.localLink(hostId);
      if (link) this.told.set(link, { commands: new Set(hello.operations), cancels: new Set() });
    }
    const active = await this.store.active(greetings.map(({ hostId }) => hostId));
    for (const { hostId, hello } of greetings) {
      const own = active.filter(({ host_id }) => host_id === hostId);
      for (const operation of own.filter(({ id, accepted_at }) => accepted_at && !hello.operations.includes(id))) {
        const outcome = this.policies.of(operation.kind).whenForgotten(hello);
        if (outcome) await this.store.end(operation, outcome);
      }
      for (const id of hello.operations.filter((known) => !own.some((operation) => operation.id === known)))
        this.agents.localLink(hostId)?.send('operation.cancel', { operation_id: id });
      if (own.length > 0) await this.dispatchHere(hostId);
    }
  }

  private async sendCommand(link: LocalLink, operation: Operation): Promise<void> {
    const { id, kind } = operation;
    const { sealed_secrets: sealed, ...params } = operation.params as { sealed_secrets?: string };
    let secrets: unknown;
    try {
      secrets = sealed && JSON.parse(this.secrets.open(sealed, `operation:${id}`));
    } catch (error) {
      return void (await this.store.end(operation, {
        status: 'failed',
        error: { code: 'secret_unreadable', message: errorMessage(error) },
      }));
    }
    link.send(`command.${kind}`, commandPayload(kind, id, { ...params, secrets }));
  }
}

function givenUp({ status }: Operation, limitMs: number): Outcome {
  const away = `The host was offline for more than ${limitMs / 1000} s`;
  const error =
    status === 'queued'
      ? { code: 'host_offline', message: `${away}, so this never started. Start it again when the host is back.` }
      : { code: 'host_lost', message: `${away}, so the outcome is unknown. It is added here when the host is back.` };
  return { status: 'failed', error };
}
