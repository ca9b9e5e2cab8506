import type { LogLine, OperationKind, Outcome, Progress } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { In, IsNull, LessThan } from 'typeorm';
import { Hook } from '../concurrency/hook';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { timestamp } from '../database/values';
import { OperationLogLine } from './operation-log-line.entity';
import { Operation } from './operation.entity';

const ACTIVE = In(['queued', 'running']);

/** The state machine: queued → running → an end, or queued → an end. Each step is one conditional write. */
@Injectable()
export class OperationStore {
  /** Fired inside the transaction that ends an operation. Listeners may only use the database. */
  readonly ended = new Hook<Operation>();

  constructor(private readonly database: Database) {}

  find(id: string): Promise<Operation | null> {
    return this.database.query((manager) => manager.findOneBy(Operation, { id }));
  }

  async byIds(ids: string[]): Promise<Map<string, Operation>> {
    const found = await this.database.query((manager) =>
      inChunks(ids, (chunk) => manager.findBy(Operation, { id: In(chunk) })),
    );
    return new Map(found.flat().map((operation) => [operation.id, operation]));
  }

  /** Oldest first. */
  active(hostId?: string): Promise<Operation[]> {
    const where = { status: ACTIVE, ...(hostId && { host_id: hostId }) };
    return this.database.query((manager) => manager.find(Operation, { where, order: { id: 'ASC' } }));
  }

  /** Those of the hosts on which such an operation waits or runs. */
  async busyHosts(kinds: OperationKind[], hostIds: string[]): Promise<Set<string>> {
    const found = await this.database.query((manager) =>
      inChunks(hostIds, (chunk) =>
        manager.find(Operation, {
          select: ['id', 'host_id'],
          where: { status: ACTIVE, kind: In(kinds), host_id: In(chunk) },
        }),
      ),
    );
    return new Set(found.flat().map(({ host_id }) => host_id));
  }

  wholeLog(id: string): Promise<LogLine[]> {
    return this.database.query((manager) =>
      manager.find(OperationLogLine, { where: { operation_id: id }, order: { seq: 'ASC' } }),
    );
  }

  /** Deletes the logs of such operations that ended before one time, and the operations that did before another. */
  expire(kinds: OperationKind[], { logsBefore, before }: { logsBefore: string; before: string }): Promise<void> {
    const isOld = 'operation_id IN (SELECT id FROM operations WHERE kind IN (:...kinds) AND finished_at < :logsBefore)';
    return this.database.query(async (manager) => {
      await manager.createQueryBuilder().delete().from(OperationLogLine).where(isOld, { kinds, logsBefore }).execute();
      await manager.delete(Operation, { kind: In(kinds), finished_at: LessThan(before) });
    });
  }

  /** Running, with no new progress for `ms`. */
  silentFor(kind: OperationKind, ms: number): Promise<Operation[]> {
    return this.database.query((manager) =>
      manager.findBy(Operation, { kind, status: 'running', progressed_at: LessThan(timestamp(-ms)) }),
    );
  }

  /** False if it is no longer queued. */
  async start(id: string): Promise<boolean> {
    const { affected } = await this.database.query((manager) =>
      manager.update(
        Operation,
        { id, status: 'queued' },
        { status: 'running', started_at: timestamp(), progressed_at: timestamp() },
      ),
    );
    return affected === 1;
  }

  /** False if it had ended already: an end is final. */
  end(operation: Operation, { status, error, result }: Outcome, onlyIf?: 'queued'): Promise<boolean> {
    const changes = {
      status,
      error: error ?? null,
      result: (result as object | undefined) ?? null,
      progress: null,
      finished_at: timestamp(),
    };
    return this.database.transaction(async (manager) => {
      const { affected } = await manager.update(Operation, { id: operation.id, status: onlyIf ?? ACTIVE }, changes);
      // Listeners get the last progress too, which says how far it came.
      if (affected) await this.ended.fire({ ...operation, ...changes, progress: operation.progress });
      return affected === 1;
    });
  }

  async markAccepted(id: string): Promise<void> {
    await this.database.query((manager) =>
      manager.update(Operation, { id, accepted_at: IsNull() }, { accepted_at: timestamp() }),
    );
  }

  async requestCancel(id: string): Promise<void> {
    await this.database.query((manager) =>
      manager.update(Operation, { id, status: ACTIVE }, { cancel_requested: true }),
    );
  }

  async setProgress(id: string, progress: Progress): Promise<void> {
    await this.database.query((manager) =>
      manager.update(Operation, { id, status: 'running' }, { progress, progressed_at: timestamp() }),
    );
  }

  /** What a host reports after the hub gave up on it. The status stays, and the record says what really happened. */
  async addLateOutcome({ id, error }: Operation, outcome: Outcome): Promise<void> {
    if (error?.code !== 'host_lost') return;
    const message = `The hub lost contact and gave up. The host later reported that the operation ${outcome.status === 'cancelled' ? 'was cancelled' : outcome.status}. ${outcome.error?.message ?? ''}`;
    const changes = {
      error: { code: error.code, message: message.trim() },
      result: (outcome.result as object | undefined) ?? null,
    };
    await this.database.query((manager) => manager.update(Operation, { id }, changes));
  }

  /** Lines that are stored already are skipped. */
  async appendLog(id: string, lines: LogLine[]): Promise<void> {
    if (lines.length === 0) return;
    const rows = lines.map((line) => ({ operation_id: id, ...line }));
    await this.database.query((manager) =>
      manager.createQueryBuilder().insert().into(OperationLogLine).values(rows).orIgnore().execute(),
    );
  }
}
