import { createHash } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import * as api from '@hostkeep/api-client';
import { type ApiAccess, finished } from './api-access';
import { eventually } from './processes';

/** One job, driven through the API. Each step waits for its end. */
export class BackupJob {
  constructor(
    readonly admin: ApiAccess,
    readonly id: string,
  ) {}

  static async create(
    admin: ApiAccess,
    nodeId: string,
    paths: string[],
    target: object,
    spec: any = {},
    job: object = {},
  ) {
    const whole = { v: 1, type: 'filesystem', target, ...spec, source: { paths, ...spec.source } };
    return new BackupJob(
      admin,
      (await api.createJob({ name: 'Files', node_id: nodeId, spec: whole, ...job }, admin)).id,
    );
  }

  async run() {
    const { run_id: id, operation_id: operationId } = await api.startRun(this.id, this.admin);
    await finished(this.admin, operationId);
    return api.getRun(this.id, id, this.admin);
  }

  /** Resolves with the run's id. */
  async backUp() {
    const { id, status, error } = await this.run();
    if (status !== 'success') throw new Error(`The backup ended as ${status}: ${error?.message}`);
    return id;
  }

  async verify(runId: string) {
    return finished(this.admin, (await api.verifySnapshot(this.id, runId, this.admin)).operation_id);
  }

  async restore(runId: string, body: api.RestoreDto) {
    return finished(this.admin, (await api.restoreSnapshot(this.id, runId, body, this.admin)).operation_id);
  }

  async scan() {
    return finished(this.admin, (await api.scanSnapshots(this.id, this.admin)).operation_id, 600_000);
  }

  /** Resolves with the task after its first attempt. */
  async delete(runId: string, body: api.DeleteSnapshotDto = {}) {
    await api.deleteSnapshot(this.id, runId, body, this.admin);
    return this.attempted(runId);
  }

  async retry(runId: string) {
    await api.retryDeleteNow(this.id, runId, this.admin);
    return this.attempted(runId);
  }

  attempted(runId: string) {
    return eventually(
      `an attempt to delete ${runId}`,
      async () => {
        const task = await api.getDeleteTask(this.id, runId, this.admin);
        return ['queued', 'running'].includes(task.status) ? null : task;
      },
      45_000,
    );
  }

  snapshot(runId: string) {
    return api.getSnapshot(this.id, runId, this.admin);
  }

  /** Run ids, newest first. */
  async list(query: api.ListSnapshotsParams = { status: ['present'] }) {
    return (await api.listSnapshots(this.id, { limit: 200, ...query }, this.admin)).items.map(({ run_id }) => run_id);
  }

  async alerts() {
    const { items } = await api.listAlerts({ unresolved: true, limit: 200 }, this.admin);
    return items.filter(({ link }) => link.includes(this.id)).map(({ kind }) => kind);
  }

  /** Writes a snapshot with only the fields that the format requires, for a scan to find. */
  plant(
    baseDir: string,
    runId: string,
    endedAt: number,
    payload: Buffer = Buffer.from('payload'),
    index = { bytes: Buffer.alloc(0), count: 0 },
  ) {
    const [dir, time] = [join(baseDir, this.id, runId), new Date(endedAt * 1000).toISOString()];
    const hash = createHash('sha256').update(payload).digest('hex');
    const manifest = {
      format_version: 1,
      job_id: this.id,
      run_id: runId,
      started_at: time,
      ended_at: time,
      pipeline: { format: 'archive_v1', tar: 'pax', compression: 'zstd', encryption: 'none', split_bytes: 1 << 24 },
      artifacts: [{ name: 'payload.part000001', size: payload.length, hash_alg: 'sha256', hash }],
      entry_index: { name: 'entries.jsonl.zst', count: index.count },
    };
    mkdirSync(dir, { recursive: true });
    const files = {
      'payload.part000001': payload,
      'entries.jsonl.zst': index.bytes,
      'manifest.json': JSON.stringify(manifest),
      'complete.json': '{}',
    };
    for (const [name, content] of Object.entries(files)) writeFileSync(join(dir, name), content);
    return dir;
  }
}
