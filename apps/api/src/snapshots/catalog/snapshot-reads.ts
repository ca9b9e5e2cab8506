import {
  absolutePathSchema,
  type BackupKind,
  type BackupSecrets,
  type RestoreTask,
  type SnapshotTask,
  tidyPath,
} from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../../access/actor';
import { hashToken, newToken } from '../../access/tokens';
import { type AuditDetails, AuditService } from '../../audit/audit.service';
import { Database } from '../../database/database';
import { unixTime } from '../../database/values';
import type { HostDto } from '../../hosts/hosts.dto';
import { HostsService } from '../../hosts/hosts.service';
import { ApiError } from '../../http/api-error';
import { DEFAULT_LIMIT, invalidCursor } from '../../http/page';
import { parseRecord } from '../../http/parse-record';
import { type OperationRecord, OperationsService } from '../../operations/operations.service';
import type { EntryQuery, RestoreDto, SnapshotEntryPage } from '../dto/snapshot.dto';
import { Snapshot, SnapshotUse } from '../entities/snapshot.entity';
import { JobAlertsService } from '../jobs/job-alerts.service';
import { JobsService, jobTarget } from '../jobs/jobs.service';
import { NodeSecretsService } from '../targets/node-secrets.service';
import { StorageHosts } from '../targets/storage-hosts';
import { SnapshotsService } from './snapshots.service';

interface Use {
  kind: BackupKind;
  host: HostDto;
  snapshot: Snapshot;
  params: SnapshotTask;
  relayToken?: string;
  details?: AuditDetails;
}

/** Restore, verify and browse. What the first two find out about a snapshot goes into the index. */
@Injectable()
export class SnapshotReads {
  constructor(
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly snapshots: SnapshotsService,
    private readonly hosts: HostsService,
    private readonly storage: StorageHosts,
    private readonly secrets: NodeSecretsService,
    private readonly operations: OperationsService,
    private readonly alerts: JobAlertsService,
    private readonly audit: AuditService,
  ) {
    operations.setPolicy('snapshot_restore', { cancelRole: 'admin' });
    for (const kind of ['snapshot_restore', 'snapshot_verify'] as const)
      operations.onEnded(kind, (operation) => this.ended(operation));
  }

  async verify(jobId: string, runId: string, actor: Actor): Promise<string> {
    const snapshot = await this.readable(jobId, runId);
    const host = await this.storage.available(snapshot.node_id, 'snapshot_verify');
    return this.start({ kind: 'snapshot_verify', host, snapshot, params: taskOf(snapshot) }, actor);
  }

  async restore(jobId: string, runId: string, body: RestoreDto, actor: Actor): Promise<string> {
    const { node_id: nodeId, paths = [], overwrite = false } = body;
    const destDir = parseRecord(absolutePathSchema, body.dest_dir, 'dest_dir');
    if (paths.some((path) => path.split('/').includes('..')))
      throw new ApiError(400, 'invalid_input', 'paths must not contain "..".');
    const snapshot = await this.readable(jobId, runId);
    const host = nodeId
      ? await this.hosts.get(nodeId)
      : await this.storage.available(snapshot.node_id, 'snapshot_restore');
    const isRelayed = snapshot.target_type === 'local_dir' && host.id !== snapshot.node_id;
    if (isRelayed) await this.storage.available(snapshot.node_id, 'snapshot_verify');
    const params: RestoreTask = { ...taskOf(snapshot), dest_dir: destDir, paths, overwrite };
    const details = { hostname: host.hostname, dest_dir: destDir, paths, overwrite };
    return this.start(
      {
        kind: 'snapshot_restore',
        host,
        snapshot,
        params,
        details,
        relayToken: isRelayed ? newToken('relay') : undefined,
      },
      actor,
    );
  }

  async browse(
    jobId: string,
    runId: string,
    { path = '', cursor = '0', limit = DEFAULT_LIMIT }: EntryQuery,
  ): Promise<SnapshotEntryPage> {
    if (!/^\d{1,12}$/.test(cursor)) throw invalidCursor();
    const snapshot = await this.readable(jobId, runId);
    const host = await this.storage.available(snapshot.node_id, 'snapshot_verify');
    const request = {
      ...taskOf(snapshot),
      secrets: await this.secretsFor(host, snapshot),
      path: tidyPath(path),
      offset: Number(cursor),
      limit,
    };
    const { items, has_more: hasMore } = await this.storage.ask(host.id, 'snapshot_entries', request);
    return { items, next_cursor: hasMore ? String(Number(cursor) + items.length) : null };
  }

  private async start({ kind, host, snapshot, params, relayToken, details }: Use, actor: Actor): Promise<string> {
    const { job_id: jobId, run_id: runId } = snapshot;
    const job = await this.jobs.get(jobId);
    const secrets = { ...(await this.secretsFor(host, snapshot)), relay_token: relayToken };
    return this.operations.start({ host, kind, subject: `${job.name} · ${runId}`, params, secrets, by: actor }, (id) =>
      this.jobs.locked(jobId, async (_, manager) => {
        await this.readable(jobId, runId);
        await manager.insert(SnapshotUse, {
          operation_id: id,
          job_id: jobId,
          run_id: runId,
          relay_token_hash: relayToken ? hashToken(relayToken) : null,
        });
        const action = kind === 'snapshot_restore' ? 'snapshot.restore_started' : 'snapshot.verify_started';
        await this.audit.record(actor, action, jobTarget(job), { run_id: runId, ...details });
      }),
    );
  }

  private async readable(jobId: string, runId: string): Promise<Snapshot> {
    const snapshot = await this.snapshots.find(jobId, runId);
    if (snapshot.deleted_at !== null) throw new ApiError(409, 'snapshot_gone', 'The snapshot has been deleted.');
    if (snapshot.status === 'deleting')
      throw new ApiError(
        409,
        'snapshot_deleting',
        'The snapshot is to be deleted. Pin it first, which withdraws the delete.',
      );
    return snapshot;
  }

  private async secretsFor(host: HostDto, { target_snapshot: target, recipient }: Snapshot): Promise<BackupSecrets> {
    return { ...(await this.secrets.forTarget(host, target)), ...(await this.secrets.forRecipient(host, recipient)) };
  }

  private async ended({ id, kind, status, error, host_id: hostId }: OperationRecord): Promise<void> {
    const use = await this.database.query((manager) => manager.findOneBy(SnapshotUse, { operation_id: id }));
    if (!use) return;
    await this.jobs.locked(use.job_id, async (job, manager) => {
      await manager.delete(SnapshotUse, { operation_id: id });
      const { run_id: runId, status: before, node_id: nodeId } = await this.snapshots.find(use.job_id, use.run_id);
      // Another host may see another target under the same name, so only the snapshot's own is believed.
      if (before === 'deleting' || before === 'deleted' || hostId !== nodeId) return;
      if (kind === 'snapshot_verify' && status === 'succeeded') {
        await manager.update(
          Snapshot,
          { run_id: runId },
          { status: 'present', verified_at: unixTime(), last_error_kind: null, last_error: null },
        );
        if (!(await manager.existsBy(Snapshot, { job_id: job.id, status: 'error' })))
          await this.alerts.resolve('snapshot_damaged', job.id);
      } else if (error?.code === 'corrupt' || error?.code === 'missing') {
        const found = { last_error_kind: error.code, last_error: error.message, verified_at: null } as const;
        await manager.update(
          Snapshot,
          { run_id: runId },
          { ...found, status: error.code === 'missing' ? 'missing' : 'error' },
        );
        await this.alerts.raise('snapshot_damaged', job, `${runId}: ${error.message}`);
      }
    });
  }
}

function taskOf({ job_id, run_id, manifest_hash, target_snapshot: target }: Snapshot): SnapshotTask {
  return { job_id, run_id, manifest_hash, target };
}
