import { commandPayload, type Hello, type Outcome } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { Injectable } from '@nestjs/common';
import { AgentsService } from '../agents/agents.service';
import { KeyedQueue } from '../concurrency/keyed-queue';
import { HostsService } from '../hosts/hosts.service';
import { SecretsService } from '../secrets/secrets.service';
import { Settings } from '../settings/settings';
import { OperationPolicies } from './operation-policy';
import { OperationStore } from './operation-store';
import type { Operation } from './operation.entity';

/** Sends operations to their hosts, and makes sure that none is sent twice to be run twice, or stays open for ever. */
@Injectable()
export class OperationDispatcher {
  private readonly byHost = new KeyedQueue();
  private readonly startedAt = Date.now();

  constructor(
    private readonly settings: Settings,
    private readonly store: OperationStore,
    private readonly policies: OperationPolicies,
    private readonly hosts: HostsService,
    private readonly agents: AgentsService,
    private readonly secrets: SecretsService,
  ) {
    agents.hello.listen(({ hostId, hello }) => this.reconcile(hostId, hello));
  }

  /** Starts each queued operation whose lane is free. */
  dispatch(hostId: string): Promise<void> {
    return this.byHost.run([hostId], async () => {
      const active = await this.store.active(hostId);
      const busy = new Set(active.filter(({ status }) => status === 'running').map(({ lane }) => lane));
      for (const operation of active.filter(({ status }) => status === 'queued')) {
        if ((operation.lane && busy.has(operation.lane)) || !this.agents.isConnected(hostId)) continue;
        if (!(await this.store.start(operation.id))) continue;
        busy.add(operation.lane);
        await this.sendCommand(operation);
      }
    });
  }

  /** A running operation is only asked to stop: the host says how it ended. */
  cancel(operation: Operation): Promise<void> {
    // In the host's queue, the request cannot overtake the command that it is about.
    return this.byHost.run([operation.host_id], async () => {
      if (await this.store.end(operation, { status: 'cancelled' }, 'queued')) return;
      await this.store.requestCancel(operation.id);
      this.sendCancel(operation.host_id, operation.id);
    });
  }

  /** Ends an operation whose host has not, asks the host to stop, and frees the lane. */
  async giveUp(operation: Operation, outcome: Outcome): Promise<void> {
    if (await this.store.end(operation, outcome)) this.sendCancel(operation.host_id, operation.id);
    await this.dispatch(operation.host_id);
  }

  /** Gives up on hosts that have been away too long, and starts what an earlier failure left queued. */
  async sweep(): Promise<void> {
    const active = await this.store.active();
    const hosts = await this.hosts.byIds(active.map(({ host_id }) => host_id));
    for (const host of hosts.values()) {
      // The time that the hub itself was down is not held against a host.
      const awayMs = Date.now() - Math.max(Date.parse(host.last_seen_at ?? host.created_at), this.startedAt);
      if (host.online) await this.dispatch(host.id);
      else if (awayMs > this.settings.hostLostMs) {
        for (const operation of active.filter(({ host_id }) => host_id === host.id)) {
          await this.store.end(operation, givenUp(operation, this.settings.hostLostMs));
        }
      }
    }
  }

  /** Compares what the hub thinks is running with the agent's journal. */
  private async reconcile(hostId: string, hello: Hello): Promise<void> {
    await this.byHost.run([hostId], async () => {
      const running = (await this.store.active(hostId)).filter(({ status }) => status === 'running');
      for (const operation of running) {
        if (hello.operations.includes(operation.id)) {
          if (operation.cancel_requested) this.sendCancel(hostId, operation.id);
        } else if (operation.accepted_at) {
          const outcome = this.policies.of(operation.kind).whenForgotten(hello);
          if (outcome) await this.store.end(operation, outcome);
        } else if (operation.cancel_requested) {
          await this.store.end(operation, { status: 'cancelled' });
        } else {
          // An agent writes its journal before it acts, so this one never began.
          await this.sendCommand(operation);
        }
      }
      for (const id of hello.operations)
        if (!running.some((operation) => operation.id === id)) this.sendCancel(hostId, id);
    });
    await this.dispatch(hostId);
  }

  /** What to store as an operation's `params`, so that the host gets `secrets` with them. */
  withSecrets(id: string, params: object, secrets: object): object {
    return { ...params, sealed_secrets: this.secrets.seal(JSON.stringify(secrets), `operation:${id}`) };
  }

  private async sendCommand(operation: Operation): Promise<void> {
    const { id, host_id: hostId, kind } = operation;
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
    this.agents.send(hostId, `command.${kind}`, commandPayload(kind, id, { ...params, secrets }));
  }

  private sendCancel(hostId: string, id: string): void {
    this.agents.send(hostId, 'operation.cancel', { operation_id: id });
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
