import { readPiece } from '@hostkeep/backup';
import type { BACKUP_QUERIES, BackupKind, BackupTask } from '@hostkeep/contracts';
import type { OperationHandler, OperationHandlers, QueryHandlers } from '@hostkeep/runner';
import { BackupHost, type BackupHostOptions } from './backup-host';

export interface BackupHandlers {
  operations: Pick<OperationHandlers, BackupKind>;
  queries: Pick<QueryHandlers, keyof typeof BACKUP_QUERIES>;
  tidy(journaled: () => string[]): Promise<void>;
}

export function backupHandlers(options: BackupHostOptions): BackupHandlers {
  const host = new BackupHost(options);
  const backup: OperationHandler<Parameters<BackupHost['recoverBackup']>[1]> = {
    run: (task, context) => host.backup(task as BackupTask, context),
    recover: (task, stage, context) => host.recoverBackup(task as BackupTask, stage, context),
  };
  return {
    operations: {
      backup,
      backup_cleanup: { run: (task, context) => host.perform('cleanup', task, context) },
      snapshot_delete: { run: (task, context) => host.perform('delete', task, context) },
      snapshot_verify: { run: (task, context) => host.perform('verify', task, context) },
      snapshot_scan: { run: (task, context) => host.scan(task, context) },
      snapshot_restore: {
        run: (task, context) => host.restore(task, context),
        recover: (task, _, context) => host.recoverRestore(task, context),
      },
    },
    queries: {
      target_test: (task) => host.ask('test', task),
      snapshot_entries: (task) => host.ask('browse', task),
      scan_findings: (request) => host.findings(request),
      snapshot_read: (request) => Promise.resolve(readPiece(request)),
    },
    tidy: (ids) => host.tidy(ids),
  };
}
