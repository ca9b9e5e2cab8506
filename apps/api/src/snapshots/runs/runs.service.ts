import { isDeepStrictEqual } from 'node:util';
import { backupResultSchema, type BackupTask, type Failure } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import * as v from 'valibot';
import type { Initiator } from '../../access/actor';
import { AuditService } from '../../audit/audit.service';
import { Database } from '../../database/database';
import { newId, unixTime } from '../../database/values';
import { ApiError } from '../../http/api-error';
import { type OperationRecord, OperationsService } from '../../operations/operations.service';
import type { RunOrigin, StartedRunDto } from '../dto/run.dto';
import { Run } from '../entities/run.entity';
import { Snapshot } from '../entities/snapshot.entity';
import { type JobRecord, JobsService, jobTarget, requireLive } from '../jobs/jobs.service';
import { NodeSecretsService } from '../targets/node-secrets.service';
import { StorageHosts } from '../targets/storage-hosts';
import { RunRecorder } from './run-recorder';

const HOST_REMOVED = { code: 'host_removed', message: 'The host was removed during the backup.' };
const NO_PROOF = {
  code: 'invalid_result',
  message: 'The agent reported a success without its snapshot. Update the agent.',
};

/** Whether the operation can have changed anything on the target. */
export function mayHaveTouched({ started_at: startedAt, result, error }: OperationRecord): boolean {
  const isRefused = ['refused_by_host', 'unsupported_operation', 'journal_unwritable', 'secret_unreadable'].includes(
    error?.code ?? '',
  );
  return startedAt !== null && !isRefused && !(result && 'is_untouched' in result);
}

@Injectable()
export class RunsService {
  constructor(
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly recorder: RunRecorder,
    private readonly storage: StorageHosts,
    private readonly secrets: NodeSecretsService,
    private readonly operations: OperationsService,
    private readonly audit: AuditService,
  ) {
    operations.onEnded('backup', (operation) => this.ended(operation));
    operations.setPolicy('backup', {
      whenReported: ({ params }, outcome) => {
        const result = v.safeParse(backupResultSchema, outcome.result);
        const isProven = result.success && result.output.snapshot.run_id === (params as BackupTask).run_id;
        return Promise.resolve(
          outcome.status !== 'succeeded' || isProven ? outcome : { status: 'failed', error: NO_PROOF },
        );
      },
    });
  }

  /** `alongside` runs in the transaction that stores the run. */
  async start(
    jobId: string,
    origin: RunOrigin,
    by: Initiator,
    alongside?: (operationId: string) => Promise<void>,
  ): Promise<StartedRunDto> {
    const job = requireLive(await this.jobs.get(jobId));
    const { source, format, target, split_bytes, encryption, commands } = job.spec;
    const host = await this.storage.available(job.node_id, 'backup');
    const run = newRun(job, origin, by);
    const last = await this.database.query((manager) =>
      manager.findOne(Snapshot, {
        where: { job_id: jobId, status: 'present' },
        order: { ended_at: 'DESC', run_id: 'DESC' },
      }),
    );
    const params: BackupTask = {
      job_id: jobId,
      run_id: run.id,
      paths: source.paths,
      exclude: source.exclude ?? [],
      target,
      format,
      split_bytes,
      commands,
      recipient: encryption ? await this.secrets.recipientOf(host, encryption.secret_name) : undefined,
      has_snapshots: last?.node_id === host.id && isDeepStrictEqual(last.target_snapshot, target),
      expected_bytes: last?.source_bytes ?? 0,
    };
    const request = {
      host,
      kind: 'backup' as const,
      subject: job.name,
      params,
      secrets: await this.secrets.forTarget(host, target),
      by,
    };
    const operationId = await this.operations.start(request, (id) =>
      this.jobs.locked(jobId, async (current, manager) => {
        await this.requireIdle(requireLive(current));
        await manager.insert(Run, { ...run, operation_id: id });
        if (origin === 'manual') await this.audit.record(by, 'backup.started', jobTarget(job), { run_id: run.id });
        await alongside?.(id);
      }),
    );
    return { run_id: run.id, operation_id: operationId };
  }

  async requireIdle({ id, name }: JobRecord): Promise<void> {
    const run = await this.database.query((manager) => manager.findOneBy(Run, { job_id: id, status: 'running' }));
    if (run)
      throw new ApiError(409, 'run_active', `"${name}" is running. Wait for it, or cancel it.`, {
        run_id: run.id,
        operation_id: run.operation_id,
      });
  }

  /** A scheduled run that could not even start is a failed one. */
  recordRefusal(job: JobRecord, by: Initiator, error: Failure): Promise<void> {
    return this.jobs.locked(job.id, async (_, manager) => {
      const run = { ...newRun(job, 'schedule', by), status: 'failed' as const };
      await manager.insert(Run, run);
      await this.recorder.failed(run, error, false);
    });
  }

  /** A host's operations go with it, and never end. */
  async failOrphans(): Promise<void> {
    const active = await this.database.query((manager) => manager.findBy(Run, { status: 'running' }));
    const operations = await this.operations.byIds(active.flatMap(({ operation_id: id }) => id ?? []));
    for (const run of active)
      if (!operations.has(run.operation_id ?? '')) await this.recorder.failed(run, HOST_REMOVED, false);
  }

  private async ended(operation: OperationRecord): Promise<void> {
    const run = await this.database.query((manager) => manager.findOneBy(Run, { operation_id: operation.id }));
    if (!run) return;
    if (operation.status === 'succeeded')
      return this.recorder.succeeded(run, v.parse(backupResultSchema, operation.result));
    const afterError = v.safeParse(v.pick(backupResultSchema, ['after_command_error']), operation.result);
    const also = (afterError.success && afterError.output.after_command_error) || '';
    const error = operation.error ?? (also ? { code: 'cancelled', message: 'The backup was cancelled.' } : null);
    await this.recorder.failed(
      run,
      error && { ...error, message: `${error.message} ${also}`.trim() },
      mayHaveTouched(operation),
    );
  }
}

function newRun({ id, node_id, spec }: JobRecord, origin: RunOrigin, by: Initiator): Run {
  return {
    id: newId(),
    job_id: id,
    node_id,
    status: 'running',
    origin,
    requested_by: by.name,
    operation_id: null,
    target_snapshot: spec.target,
    started_at: unixTime(),
    ended_at: null,
    error: null,
    summary: null,
  };
}
