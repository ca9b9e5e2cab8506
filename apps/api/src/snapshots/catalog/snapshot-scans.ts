import { isDeepStrictEqual } from 'node:util';
import type { JobTask, Outcome, ScanFinding, SnapshotFacts } from '@hostkeep/contracts';
import { findCollapse } from '@hostkeep/retention';
import { Injectable } from '@nestjs/common';
import { type EntityManager, In } from 'typeorm';
import type { Actor } from '../../access/actor';
import { AuditService } from '../../audit/audit.service';

import { inChunks } from '../../database/sql';
import { ApiError } from '../../http/api-error';
import { type OperationRecord, OperationsService } from '../../operations/operations.service';
import { DeleteTask } from '../entities/delete-task.entity';
import { Run } from '../entities/run.entity';
import { Snapshot } from '../entities/snapshot.entity';
import { JobsService, jobTarget } from '../jobs/jobs.service';
import { RunRecorder, snapshotOf, summaryOf } from '../runs/run-recorder';
import { NodeSecretsService } from '../targets/node-secrets.service';
import { StorageHosts } from '../targets/storage-hosts';

const MAX_FINDINGS = 500_000;

type Place = Pick<Run, 'job_id' | 'node_id' | 'target_snapshot'>;

/** Brings the index into line with a job's target. It deletes nothing, and never revives what was deleted. */
@Injectable()
export class SnapshotScans {
  constructor(
    private readonly jobs: JobsService,
    private readonly recorder: RunRecorder,
    private readonly storage: StorageHosts,
    private readonly secrets: NodeSecretsService,
    private readonly operations: OperationsService,
    private readonly audit: AuditService,
  ) {
    operations.setPolicy('snapshot_scan', { whenReported: (operation, outcome) => this.reported(operation, outcome) });
  }

  async start(jobId: string, actor: Actor): Promise<string> {
    const job = await this.jobs.get(jobId);
    const host = await this.storage.available(job.node_id, 'snapshot_scan');
    const params: JobTask = { job_id: jobId, target: job.spec.target };
    const secrets = await this.secrets.forTarget(host, params.target);
    return this.operations.start({ host, kind: 'snapshot_scan', subject: job.name, params, secrets, by: actor }, () =>
      this.audit.record(actor, 'snapshot.scan_started', jobTarget(job)),
    );
  }

  /** Doing this twice changes nothing, so a hub that dies in it starts again when the agent reports again. */
  private async reported(operation: OperationRecord, outcome: Outcome): Promise<Outcome | null> {
    if (outcome.status !== 'succeeded' || operation.finished_at) return outcome;
    const { job_id: jobId, target } = operation.params as JobTask;
    const place = { job_id: jobId, node_id: operation.host_id, target_snapshot: target };
    try {
      const findings = await this.fetch(operation);
      const whole = findings
        .flatMap(({ snapshot }) => snapshot ?? [])
        .sort((a, b) => a.ended_at - b.ended_at || (a.run_id < b.run_id ? -1 : 1));
      const collapses = trailingCollapses(whole);
      const added = await inChunks(whole, (chunk) =>
        this.jobs.locked(jobId, (_, manager) => this.index(manager, place, chunk, collapses, operation)),
      );
      const missing = await this.markAbsent(place, findings, Date.parse(operation.started_at ?? '') / 1000);
      return {
        status: 'succeeded',
        result: {
          found: whole.length,
          indexed: added.flat().length,
          incomplete: findings.length - whole.length,
          missing,
        },
      };
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return error.code === 'host_offline'
        ? null
        : { status: 'failed', error: { code: error.code, message: error.message } };
    }
  }

  private async fetch({ id, host_id: hostId }: OperationRecord): Promise<ScanFinding[]> {
    const all = new Map<string, ScanFinding>();
    for (let offset: number | null = 0; offset !== null;) {
      const [known, page]: [number, { findings: ScanFinding[]; next_offset: number | null }] = [
        all.size,
        await this.storage.ask(hostId, 'scan_findings', { operation_id: id, offset }),
      ];
      for (const finding of page.findings) all.set(finding.snapshot?.run_id ?? finding.run_id, finding);
      if (all.size > MAX_FINDINGS)
        throw new ApiError(422, 'too_many_snapshots', `The job's folder has more than ${MAX_FINDINGS} snapshots.`);
      offset = all.size > known ? page.next_offset : null;
    }
    return [...all.values()];
  }

  /** Resolves with the ids that are new to the index, or back in it. */
  private async index(
    manager: EntityManager,
    place: Place,
    found: SnapshotFacts[],
    collapses: Map<string, string>,
    operation: OperationRecord,
  ): Promise<string[]> {
    const ids = In(found.map(({ run_id }) => run_id));
    // A run that is known and has no snapshot is under way, or failed and has a task that will look at it.
    const runs = new Set((await manager.find(Run, { select: ['id'], where: { id: ids } })).map(({ id }) => id));
    const fresh = found.filter(({ run_id }) => !runs.has(run_id));
    if (fresh.length > 0) {
      const shared = { ...place, status: 'success', origin: 'scan', requested_by: operation.requested_by } as const;
      const runOf = (snapshot: SnapshotFacts): Partial<Run> => ({
        ...shared,
        id: snapshot.run_id,
        started_at: snapshot.started_at,
        ended_at: snapshot.ended_at,
        summary: summaryOf({ snapshot, problems: [] }),
      });
      await manager.insert(Run, fresh.map(runOf));
      await manager.insert(
        Snapshot,
        fresh.map((facts) => snapshotOf(place, facts, collapses.has(facts.run_id))),
      );
      const collapse = fresh.map(({ run_id }) => collapses.get(run_id)).findLast(Boolean);
      if (collapse) await this.recorder.collapsed(await this.jobs.get(place.job_id), collapse);
    }

    const back: string[] = [];
    for (const {
      run_id: runId,
      job_id: jobId,
      status,
      deleted_at: deletedAt,
      node_id: nodeId,
      manifest_hash: hash,
    } of await manager.findBy(Snapshot, { run_id: ids })) {
      if (jobId !== place.job_id || deletedAt !== null) continue;
      const isLost = status === 'missing' || (nodeId !== place.node_id && !(await this.storage.find(nodeId)));
      if (!isLost || !found.some((facts) => facts.run_id === runId && facts.manifest_hash === hash)) continue;
      const moved = { ...place, target_type: place.target_snapshot.type };
      await manager.update(
        Snapshot,
        { run_id: runId },
        { ...moved, ...(status === 'missing' && { status: 'present', last_error_kind: null, last_error: null }) },
      );
      await manager.update(DeleteTask, { run_id: runId }, moved);
      back.push(runId);
    }
    return [...fresh.map(({ run_id }) => run_id), ...back];
  }

  /** Resolves with how many the index had as present, and the target does not have whole. */
  private markAbsent(
    { job_id, node_id, target_snapshot: target }: Place,
    findings: ScanFinding[],
    scannedAt: number,
  ): Promise<number> {
    const isWhole = new Map(findings.map(({ run_id, snapshot }) => [run_id, snapshot !== undefined]));
    return this.jobs.locked(job_id, async (_, manager) => {
      const where = { job_id, node_id, status: 'present' as const };
      const present = await manager.find(Snapshot, { select: ['run_id', 'target_snapshot'], where });
      const absent = present.filter(
        ({ run_id, target_snapshot }) => !isWhole.get(run_id) && isDeepStrictEqual(target_snapshot, target),
      );
      const settled = await this.endedBefore(
        manager,
        absent.map(({ run_id }) => run_id),
        scannedAt,
      );
      for (const runId of settled) {
        const finding = isWhole.has(runId)
          ? ({
              status: 'error',
              last_error_kind: 'corrupt',
              last_error: "A scan found that it is no longer whole. The scan's log says why.",
            } as const)
          : ({
              status: 'missing',
              last_error_kind: 'missing',
              last_error: 'A scan did not find it on the target.',
            } as const);
        await manager.update(Snapshot, { run_id: runId }, finding);
      }
      return settled.length;
    });
  }

  /** A backup that ended during the scan may not have been seen. */
  private async endedBefore(manager: EntityManager, runIds: string[], time: number): Promise<string[]> {
    const runs = (
      await inChunks(runIds, (chunk) => manager.find(Run, { select: ['id', 'operation_id'], where: { id: In(chunk) } }))
    ).flat();
    const backups = await this.operations.byIds(runs.flatMap(({ operation_id: id }) => id ?? []));
    return runs
      .filter(({ operation_id: id }) => !(Date.parse(backups.get(id ?? '')?.finished_at ?? '') > time * 1000))
      .map(({ id }) => id);
  }
}

/** By run: what shrank, for each snapshot since the last one of a normal size. Takes them oldest first. */
function trailingCollapses(snapshots: SnapshotFacts[]): Map<string, string> {
  const collapses = new Map<string, string>();
  let normal: SnapshotFacts | undefined;
  for (const snapshot of snapshots) {
    const collapse = findCollapse(normal?.sources ?? [], snapshot.sources);
    if (collapse) collapses.set(snapshot.run_id, collapse);
    else {
      collapses.clear();
      normal = snapshot;
    }
  }
  return collapses;
}
