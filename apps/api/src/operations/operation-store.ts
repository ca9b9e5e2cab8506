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
const EXPIRY_BATCH = 50;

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
  active(hostIds?: string[]): Promise<Operation[]> {
    const where = hostIds ? { finished_at: IsNull(), host_id: In(hostIds) } : { status: ACTIVE };
    return this.database.query((manager) => manager.find(Operation, { where, order: { id: 'ASC' } }));
  }

  /** Those of the hosts on which such an operation waits or runs. */
  async busyHosts(kinds: OperationKind[], hostIds: string[]): Promise<Set<string>> {
    const active = (await inChunks(hostIds, (chunk) => this.active(chunk))).flat();
    return new Set(active.flatMap(({ kind, host_id: hostId }) => (kinds.includes(kind) ? hostId : [])));
  }

  wholeLog(id: string): Promise<LogLine[]> {
    return this.database.query((manager) =>
      manager.find(OperationLogLine, { where: { operation_id: id }, order: { seq: 'ASC' } }),
    );
  }

  /** Of the operations that ended before that time. */
  async expireLogs(before: string): Promise<void> {
    const where = { finished_at: LessThan(before), log_expired_at: IsNull() };
    for (let count = EXPIRY_BATCH; count === EXPIRY_BATCH;) {
      count = await this.database.transaction(async (manager) => {
        const ids = (await manager.find(Operation, { select: ['id'], where, take: EXPIRY_BATCH })).map(({ id }) => id);
        await manager.delete(OperationLogLine, { operation_id: In(ids) });
        await manager.update(Operation, { id: In(ids) }, { log_expired_at: timestamp() });
        return ids.length;
      });
    }
  }

  expire(before: string): Promise<void> {
    return this.database.deleteWhere(Operation, 'finished_at < :before', { before });
  }

  /** Running, with no new progress for `ms`. */
  async silentFor(kind: OperationKind, ms: number): Promise<Operation[]> {
    // With the kind in the query, SQLite may read every operation that ever was of it.
    const silent = await this.database.query((manager) =>
      manager.findBy(Operation, { status: 'running', progressed_at: LessThan(timestamp(-ms)) }),
    );
    return silent.filter((operation) => operation.kind === kind);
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
