import {
  familyRefusal,
  type Lane,
  OPERATION_KINDS,
  type OperationContext,
  type OperationFamily,
  type OperationKind,
  type Outcome,
  type Progress,
} from '@hostkeep/contracts';
import { errorMessage, redact } from '@hostkeep/shell';
import type { JournalEntry, OperationJournal } from './journal';
import { failed, type OperationHandlers, type Send } from './operation-handler';
import { OperationLog } from './operation-log';

/** An operation whose recovery kills the agent must not keep it down for ever. */
const MAX_RECOVERIES = 3;

interface Operation {
  entry: JournalEntry;
  log: OperationLog;
  abort: AbortController;
  progress?: Progress;
  isFinished: boolean;
}

export interface RunnerOptions {
  journal: OperationJournal;
  /** One for each kind of the accepted families. */
  handlers: Partial<OperationHandlers>;
  accepts: OperationFamily[];
  send: Send;
  warn: (message: string) => void;
}

/** Runs each operation at most once, one at a time in each lane, and keeps its end until the hub has it. */
export class OperationRunner {
  private readonly operations = new Map<string, Operation>();
  private readonly lanes = new Map<Lane, Promise<void>>();

  constructor(private readonly options: RunnerOptions) {}

  /** Takes up what the last run left behind. Recovery goes on in the background, with or without a hub. */
  async restore(): Promise<void> {
    for (const entry of await this.options.journal.load()) {
      const operation = this.track(entry);
      if (!operation.isFinished) this.schedule(operation, () => this.recover(operation));
    }
  }

  ids(): string[] {
    return [...this.operations.keys()];
  }

  start(id: string, kind: string, params: unknown): void {
    if (this.operations.has(id)) return;
    const operation = this.track({ format_version: 1, id, kind, params: withoutSecrets(params), recoveries: 0 });
    const saved = this.options.journal.save(operation.entry).then(
      () => {
        this.options.send('operation.accepted', { operation_id: id });
        return null;
      },
      (error: unknown) =>
        failed('journal_unwritable', `The agent cannot save its state, so it did nothing: ${errorMessage(error)}`),
    );
    this.schedule(operation, async () => (await saved) ?? this.run(operation, params));
  }

  cancel(id: string): void {
    this.operations.get(id)?.abort.abort();
  }

  async acknowledge(id: string): Promise<void> {
    if (!this.operations.get(id)?.isFinished) return;
    this.operations.delete(id);
    await this.options.journal.remove(id);
  }

  /** Tells a hub that may have missed anything. */
  reportAll(): void {
    for (const [id, operation] of this.operations) {
      this.options.send('operation.accepted', { operation_id: id });
      operation.log.replay();
      if (operation.progress)
        this.options.send('operation.progress', { operation_id: id, progress: operation.progress });
      if (operation.isFinished)
        this.options.send('operation.finished', { operation_id: id, ...operation.entry.outcome });
    }
  }

  private track(entry: JournalEntry): Operation {
    const { journal, send } = this.options;
    const operation = {
      entry,
      log: new OperationLog(entry.id, journal, send),
      abort: new AbortController(),
      isFinished: entry.outcome !== undefined,
    };
    this.operations.set(entry.id, operation);
    return operation;
  }

  private schedule(operation: Operation, work: () => Promise<Outcome>): void {
    const { kind } = operation.entry;
    const lane = isKnownKind(kind) ? OPERATION_KINDS[kind].lane : null;
    const done = Promise.resolve(lane ? this.lanes.get(lane) : undefined)
      .then(work)
      .catch((error: unknown) => failed('agent_error', redact(errorMessage(error))))
      .then((outcome) => this.finish(operation, outcome));
    if (lane) this.lanes.set(lane, done);
  }

  private async run(operation: Operation, params: unknown): Promise<Outcome> {
    const { kind } = operation.entry;
    if (!isKnownKind(kind))
      return failed('unsupported_operation', `This agent does not know "${kind}". Update the agent.`);
    const { family } = OPERATION_KINDS[kind];
    const handler = this.options.handlers[kind];
    if (!handler || !this.options.accepts.includes(family))
      return failed('refused_by_host', familyRefusal('This host', family));
    if (operation.abort.signal.aborted) return { status: 'cancelled' };
    return handler.run(params, this.context(operation));
  }

  private async recover(operation: Operation): Promise<Outcome> {
    const { entry } = operation;
    const handler = isKnownKind(entry.kind) ? this.options.handlers[entry.kind] : undefined;
    if (!handler?.recover)
      return failed('interrupted', 'The agent restarted before the operation was done. Start it again.');
    if (++entry.recoveries > MAX_RECOVERIES) {
      return failed(
        'recovery_failed',
        `The agent stopped ${MAX_RECOVERIES} more times during this operation. Check the host by hand.`,
      );
    }
    await this.saveIfPossible(entry);
    if (!handler.expectsRestart) operation.log.write('warning', 'The agent restarted during this operation');
    return handler.recover(entry.params, entry.checkpoint, this.context(operation));
  }

  private async finish(operation: Operation, outcome: Outcome): Promise<void> {
    if (outcome.error && (!outcome.result || outcome.result.is_untouched))
      operation.log.write('error', outcome.error.message);
    operation.entry.outcome = outcome;
    await this.saveIfPossible(operation.entry);
    operation.isFinished = true;
    operation.log.flush();
    this.options.send('operation.finished', { operation_id: operation.entry.id, ...outcome });
  }

  private async saveIfPossible(entry: JournalEntry): Promise<void> {
    await this.options.journal
      .save(entry)
      .catch((error: unknown) => this.options.warn(`Cannot save operation ${entry.id}: ${errorMessage(error)}`));
  }

  private context(operation: Operation): OperationContext {
    const { entry } = operation;
    return {
      id: entry.id,
      signal: operation.abort.signal,
      log: (level, text) => operation.log.write(level, text),
      progress: (progress) => {
        operation.progress = progress;
        this.options.send('operation.progress', { operation_id: entry.id, progress });
      },
      checkpoint: (state) => {
        entry.checkpoint = structuredClone(state);
        return this.options.journal.save(entry);
      },
    };
  }
}

/** What a command has under `secrets` stays in memory, so recovery must do without it. */
function withoutSecrets(params: unknown): unknown {
  return typeof params === 'object' && params !== null && 'secrets' in params
    ? { ...params, secrets: undefined }
    : params;
}

function isKnownKind(kind: string): kind is OperationKind {
  return Object.hasOwn(OPERATION_KINDS, kind);
}
