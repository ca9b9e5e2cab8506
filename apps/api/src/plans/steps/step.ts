import type { OperationKind, UnitKey } from '@hostkeep/contracts';
import type { Initiator } from '../../access/actor';
import type { HostDto } from '../../hosts/hosts.dto';
import type { OperationRecord } from '../../operations/operations.service';
import type { ForecastDto, StepStateDto } from '../plans.dto';

/** One host at one step. */
export interface Turn {
  host: HostDto;
  by: Initiator;
  /** What is set on it is saved with the next operation, or with the ending. */
  state: StepStateDto;
  /** Those of the host, this one included. */
  steps: StepStateDto[];
  startedAt: string;
  baseline: UnitKey[];
  /** The operations that this step has started. All have ended. */
  done: OperationRecord[];
  /** To run in the transaction that stores the next operation, which is what keeps a step from being done twice. */
  follow: (operationId: string) => Promise<void>;
}

/** `skipped` is for a step that found nothing to do. */
export interface Ending {
  status: 'succeeded' | 'skipped' | 'failed';
  message: string;
}

/** Any of these may throw an ApiError, which blocks or fails the step with its message. */
export interface Step<Spec> {
  /** The operations that the host must accept. */
  needs(spec: Spec): OperationKind[];
  /** Throws if the step could not be taken for another reason. */
  require?(spec: Spec, host: HostDto): Promise<unknown>;
  forecast(spec: Spec, host: HostDto): Promise<ForecastDto>;
  /** Starts its next operation or waits, and resolves with nothing; or ends. It is not called after one that failed. */
  advance(spec: Spec, turn: Turn): Promise<Ending | undefined>;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}

export function listed(names: string[]): string {
  return names.slice(0, 8).join(', ') + (names.length > 8 ? ` and ${names.length - 8} more` : '');
}
