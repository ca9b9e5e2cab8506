import type { Hello, OperationKind, Outcome } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import type { Role } from '../access/actor';
import type { Operation } from './operation.entity';

/** How operations of one kind end. Null leaves the operation running, for its module to end. */
export interface OperationPolicy {
  cancelRole: Role;
  /** The host reported an end. */
  whenReported(operation: Operation, outcome: Outcome): Promise<Outcome | null>;
  /** The host had accepted the operation, and came back with no record of it. */
  whenForgotten(hello: Hello): Outcome | null;
}

const LOST = 'The agent came back without its record of this operation, so its outcome is unknown. Check the host.';

const DEFAULT_POLICY: OperationPolicy = {
  cancelRole: 'operator',
  whenReported: (_, outcome) => Promise.resolve(outcome),
  whenForgotten: () => ({ status: 'failed', error: { code: 'operation_lost', message: LOST } }),
};

@Injectable()
export class OperationPolicies {
  private readonly byKind = new Map<OperationKind, OperationPolicy>();

  set(kind: OperationKind, policy: Partial<OperationPolicy>): void {
    this.byKind.set(kind, { ...DEFAULT_POLICY, ...policy });
  }

  of(kind: OperationKind): OperationPolicy {
    return this.byKind.get(kind) ?? DEFAULT_POLICY;
  }
}
