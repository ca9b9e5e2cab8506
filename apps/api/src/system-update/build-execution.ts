import type { ActionType, Outcome } from '@hostkeep/contracts';
import {
  type ExecutionMode,
  type ExecutionResult,
  type HostReport,
  problem,
  type RebootResult,
  SCHEMA_VERSION,
  type SnapshotError,
  type TemplateVars,
} from '@hostkeep/update-records';
import type { OperationRecord } from '../operations/operations.service';

/** What the hub stores as an action's `params`. */
export interface ActionOrder {
  mode: ExecutionMode;
  vars: TemplateVars;
}

export interface Ending {
  operation: OperationRecord;
  outcome: Outcome;
  /** Empty if the hub ended it, and not the host. */
  report: HostReport;
  importantLines: string[];
  rebootRequired: boolean;
  now: string;
}

const GONE = ['host_lost', 'host_offline'];

export function buildExecution({
  operation,
  outcome,
  report,
  importantLines,
  rebootRequired,
  now,
}: Ending): ExecutionResult {
  const { id, host_id: machineId, kind, params, created_at: createdAt } = operation;
  const startedAt = operation.started_at ?? createdAt;
  const reboot = report.reboot ?? unansweredReboot(operation, outcome, now);
  const reported = report.errors ?? reboot?.errors ?? [];
  const isExplained = outcome.status === 'succeeded' || reported.some(({ severity }) => severity === 'error');
  const errors = isExplained ? reported : [explain(outcome), ...reported];
  const hasWarning = errors.some(({ severity }) => severity === 'warning');
  return {
    executionId: id,
    machineId,
    startedAt,
    finishedAt: now,
    mode: (params as ActionOrder).mode,
    action: kind as ActionType,
    status: outcome.status !== 'succeeded' ? 'error' : hasWarning ? 'warning' : 'ok',
    rebootRequiredAfterRun: rebootRequired,
    importantLogLines: importantLines,
    rawLogRef: `/api/executions/${id}/log`,
    reportRef: `/api/executions/${id}/report`,
    schemaVersion: SCHEMA_VERSION,
    apt: report.apt,
    docker: report.docker,
    reboot,
    postInstall: report.postInstall,
    errors,
  };
}

function explain({ status, error }: Outcome): SnapshotError {
  if (status === 'cancelled') return problem('cancelled', 'It was cancelled.');
  return problem(
    GONE.includes(error?.code ?? '') ? 'host_unreachable' : 'operation_failed',
    error?.message ?? 'It failed.',
  );
}

/** A host that never comes back cannot say so. */
function unansweredReboot(
  { kind, started_at: requestedAt, progress }: OperationRecord,
  { error }: Outcome,
  now: string,
): RebootResult | undefined {
  if (
    kind !== 'reboot_verified' ||
    !requestedAt ||
    !error ||
    !['machine_did_not_return', 'host_lost'].includes(error.code)
  )
    return undefined;
  return {
    status: 'machine_did_not_return',
    beforeBootId: progress?.subject || null,
    afterBootId: null,
    requestedAt,
    sshWentDownAt: null,
    sshCameBackAt: null,
    waitedSeconds: Math.round((Date.parse(now) - Date.parse(requestedAt)) / 1000),
    errors: [problem('machine_did_not_return', error.message)],
  };
}
