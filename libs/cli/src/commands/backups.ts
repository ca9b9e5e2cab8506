import * as api from '@hostkeep/api-client';
import { type Command, listOf, NO_WAIT, textOf } from '../command';
import { everyPage, findHost, findJob } from '../find';
import { operationResult } from '../follow';
import { minute, size, table } from '../format';
import { UsageError } from '../usage-error';

const jobs: Command = {
  name: 'jobs',
  summary: 'List backup jobs',
  async run() {
    const data = await everyPage(api.listJobs);
    const rows = data.map(({ name, hostname, last_run: last, snapshots, id }) => [
      name,
      hostname,
      last?.status,
      snapshots.count,
      minute(snapshots.newest_at),
      id,
    ]);
    return { data, text: table(['name', 'host', 'last run', 'snapshots', 'newest', 'id'], rows) };
  },
};

const backup: Command = {
  name: 'backup',
  args: ['JOB'],
  summary: 'Run a backup job',
  flags: NO_WAIT,
  async run(call) {
    const { id } = await findJob(call.args[0] ?? '');
    const started = await api.startRun(id);
    return operationResult(call, started, async () => {
      const data = await api.getRun(id, started.run_id);
      const { summary } = data;
      if (data.status !== 'success' || !summary)
        return { data, text: `The run ended as ${data.status}. ${data.error?.message ?? ''}`, hasFailed: true };
      const lines = [
        `Snapshot ${data.id} has ${summary.source_files ?? 0} files, and takes ${size(summary.transfer_bytes)}.`,
        summary.problem_count > 0 && `${summary.problem_count} files changed or could not be read. --json names them.`,
        summary.after_command_error && `The command after it failed: ${summary.after_command_error}`,
      ];
      return { data, text: lines.filter(Boolean).join('\n') };
    });
  },
};

const snapshots: Command = {
  name: 'snapshots',
  args: ['JOB'],
  summary: "List a job's snapshots, newest first",
  async run({ args: [name = ''] }) {
    const { id } = await findJob(name);
    const data = await everyPage((page) =>
      api.listSnapshots(id, { ...page, status: ['present', 'deleting', 'error'] }),
    );
    const rows = data.map((item) => [
      minute(item.ended_at),
      item.status + (item.pinned ? ', pinned' : ''),
      item.source_files,
      size(item.transfer_bytes),
      item.run_id,
    ]);
    return { data, text: table(['time', 'status', 'files', 'size', 'id'], rows) };
  },
};

const restore: Command = {
  name: 'restore',
  args: ['JOB', 'SNAPSHOT'],
  summary: 'Restore a snapshot, by its id or as "latest"',
  flags: {
    to: { value: 'DIR', help: 'An absolute path on the host. Paths stay whole below it' },
    host: { value: 'HOST', help: "Another host than the job's" },
    path: { value: 'PATH', multiple: true, help: 'Only this file or folder' },
    overwrite: { help: 'Replace files that exist' },
    ...NO_WAIT,
  },
  async run(call) {
    const {
      args: [name = '', given = ''],
      flags,
    } = call;
    const [to, host] = [textOf(flags, 'to'), textOf(flags, 'host')];
    if (!to) throw new UsageError('Give --to, the folder on the host to restore into.');
    const { id } = await findJob(name);
    const runId =
      given === 'latest' ? (await api.listSnapshots(id, { status: ['present'], limit: 1 })).items[0]?.run_id : given;
    if (!runId) throw new Error('The job has no snapshot.');
    const body = {
      dest_dir: to,
      node_id: host && (await findHost(host)).id,
      paths: listOf(flags, 'path'),
      overwrite: !!flags.overwrite,
    };
    return operationResult(call, await api.restoreSnapshot(id, runId, body), (data) => ({
      data,
      text: `Restored ${runId} to ${to} on ${data.hostname}.`,
    }));
  },
};

const preview: Command = {
  name: 'retention preview',
  args: ['JOB'],
  summary: "Say what the job's retention policy keeps and deletes, and why",
  async run({ args: [name = ''] }) {
    const data = await api.previewRetention((await findJob(name)).id, {});
    const rows = (['keep', 'delete'] as const)
      .flatMap((verdict) => data[verdict].map((item) => ({ verdict, ...item })))
      .sort((a, b) => b.ended_at - a.ended_at)
      .map(({ verdict, ended_at: time, run_id: id, explanation }) => [minute(time), verdict, id, explanation]);
    const total = `Keeps ${data.keep_total}, and would delete ${data.delete_total} (${size(data.delete_bytes)}).`;
    return { data, text: `${table(['time', 'verdict', 'id', 'why'], rows)}\n${total}` };
  },
};

export const BACKUP_COMMANDS = [jobs, backup, snapshots, restore, preview];
