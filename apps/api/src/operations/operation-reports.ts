import { isDeepStrictEqual } from 'node:util';
import { type Envelope, OPERATION_REPORTS, operationRefSchema, type Outcome } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import * as v from 'valibot';
import { AgentsService } from '../agents/agents.service';
import { Hook } from '../concurrency/hook';
import { OperationDispatcher } from './operation-dispatcher';
import { OperationPolicies } from './operation-policy';
import { OperationStore } from './operation-store';
import type { Operation } from './operation.entity';

/** Records what agents say about their operations. */
@Injectable()
export class OperationReports {
  /**
   * Fired when a host reports an end, before the status changes: whoever then sees the end also sees what follows from
   * it. It can fire twice for one operation.
   */
  readonly outcome = new Hook<{ operation: Operation; outcome: Outcome }>();

  constructor(
    private readonly store: OperationStore,
    private readonly policies: OperationPolicies,
    private readonly dispatcher: OperationDispatcher,
    agents: AgentsService,
  ) {
    agents.message.listen(({ hostId, envelope }) => this.receive(hostId, envelope));
  }

  private async receive(hostId: string, { type, payload }: Envelope): Promise<void> {
    if (!Object.hasOwn(OPERATION_REPORTS, type)) return;
    const { operation_id: id } = v.parse(operationRefSchema, payload);
    const operation = await this.store.find(id);
    // An agent can speak only of what was sent to its own host.
    if (operation?.host_id === hostId && operation.started_at) await this.record(operation, type, payload);
    if (type === 'operation.finished') await this.dispatcher.acknowledge(hostId, id);
  }

  private async record(operation: Operation, type: string, payload: unknown): Promise<void> {
    switch (type) {
      case 'operation.accepted':
        return this.store.markAccepted(operation.id);
      case 'operation.log':
        return this.store.appendLog(operation.id, v.parse(OPERATION_REPORTS[type], payload).lines);
      case 'operation.progress': {
        const { progress } = v.parse(OPERATION_REPORTS[type], payload);
        // An agent repeats its progress after a reconnect, which is no sign that the work has moved.
        return isDeepStrictEqual(progress, operation.progress)
          ? undefined
          : this.store.setProgress(operation.id, progress);
      }
      case 'operation.finished': {
        const outcome = await this.policies
          .of(operation.kind)
          .whenReported(operation, v.parse(OPERATION_REPORTS[type], payload));
        if (!outcome) return;
        await this.outcome.fire({ operation, outcome });
        if (!(await this.store.end(operation, outcome))) await this.store.addLateOutcome(operation, outcome);
      }
    }
  }
}
