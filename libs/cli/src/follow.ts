import { setTimeout as sleep } from 'node:timers/promises';
import * as api from '@hostkeep/api-client';
import { isAxiosError } from 'axios';
import { SingleBar } from 'cli-progress';
import type { Call, Result } from './command';
import { plain } from './format';

const POLL_MS = 500;
/** A hub that restarts does not end the work, so it should not end the wait. */
const PATIENCE_MS = 60_000;

export interface Standing {
  done: number;
  total: number;
  label: string;
}

/** On stderr, and only if that is a terminal. */
export async function withBar<Value>(work: (show: (standing: Standing) => void) => Promise<Value>): Promise<Value> {
  const bar = new SingleBar({
    format: '{bar} {percentage}% {label}',
    clearOnComplete: true,
    barsize: 30,
    linewrap: true,
  });
  bar.start(1, 0, { label: '' });
  try {
    return await work(({ done, total, label }) => {
      bar.setTotal(Math.max(total, 1));
      bar.update(done, { label: plain(label).replaceAll('\n', ' ').slice(0, 40) });
    });
  } finally {
    bar.stop();
  }
}

/** Reads until `standingOf` gives null. */
export function follow<State>(
  read: () => Promise<State>,
  standingOf: (state: State) => Standing | null,
): Promise<State> {
  return withBar(async (show) => {
    for (let heardAt = Date.now(); ; await sleep(POLL_MS)) {
      const state = await read().catch((error: unknown) => {
        const isAway = isAxiosError(error) && (error.response?.status ?? 502) >= 502;
        if (isAway && Date.now() - heardAt < PATIENCE_MS) return null;
        throw error;
      });
      if (state === null) continue;
      heardAt = Date.now();
      const standing = standingOf(state);
      if (!standing) return state;
      show(standing);
    }
  });
}

export function endOf(operationId: string): Promise<api.OperationDto> {
  return follow(
    () => api.getOperation(operationId),
    ({ finished_at: end, status, progress }) =>
      end
        ? null
        : {
            done: progress?.done ?? 0,
            total: progress?.total ?? 1,
            label: progress ? `${progress.step} ${progress.subject}` : status,
          },
  );
}

/** The result of a command that started an operation. `describe` tells of one that succeeded. */
export async function operationResult(
  { waits }: Call,
  started: { operation_id: string },
  describe: (operation: api.OperationDto) => Result | Promise<Result>,
): Promise<Result> {
  if (!waits) return { data: started, text: `Started the operation ${started.operation_id}.` };
  const operation = await endOf(started.operation_id);
  if (operation.status === 'succeeded') return describe(operation);
  const cause = operation.error ? `failed: ${operation.error.message}` : 'was cancelled.';
  return { data: operation, text: `The operation ${operation.id} on ${operation.hostname} ${cause}`, hasFailed: true };
}
