import { ACTION_TYPES, type ActionType, OPERATION_KINDS, type Outcome } from '@hostkeep/contracts';
import {
  type ExecutionResult,
  type HostReport,
  hostReportSchema,
  reduceLines,
  reduceRecord,
  renderReport,
  roleFor,
  SCHEMA_VERSION,
  type UpdateSnapshot,
} from '@hostkeep/update-records';
import { Injectable } from '@nestjs/common';
import * as v from 'valibot';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import { HostsService } from '../hosts/hosts.service';
import { type OperationRecord, OperationsService } from '../operations/operations.service';
import { OffersService } from '../services-update/offers.service';
import { ServicesService } from '../services-update/services.service';
import { type ActionOrder, buildExecution } from './build-execution';
import { storeExecutionRows } from './derive-rows';
import { Execution } from './entities/execution.entity';
import { RawArtifacts } from './raw-artifacts';
import { UpdateSettingsService } from './update-settings.service';
import { UpdateSnapshotsService } from './update-snapshots.service';

/** Turns the end of each action into an execution, and what the host saw into an update snapshot. */
@Injectable()
export class ExecutionRecorder {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly operations: OperationsService,
    private readonly services: ServicesService,
    private readonly offers: OffersService,
    private readonly snapshots: UpdateSnapshotsService,
    private readonly settings: UpdateSettingsService,
    private readonly artifacts: RawArtifacts,
  ) {
    for (const action of ACTION_TYPES) {
      operations.setPolicy(action, {
        cancelRole: roleFor(action),
        whenReported: (operation, outcome) => this.whenReported(operation, outcome),
      });
      operations.onEnded(action, (operation) => this.whenEnded(operation));
    }
  }

  /** The operation keeps no result of its own, since lists of operations would have to carry it. */
  private async whenReported(operation: OperationRecord, { result, ...reported }: Outcome): Promise<Outcome> {
    // PostgreSQL cannot store NUL.
    const cleaned: unknown = JSON.parse(
      JSON.stringify(result ?? {}, (_, value: unknown) =>
        typeof value === 'string' ? value.replaceAll('\0', '') : value,
      ),
    );
    const parsed = v.safeParse(hostReportSchema, cleaned);
    const message = `The host's report is not valid at "${(parsed.issues && v.getDotPath(parsed.issues[0])) ?? ''}", so the outcome is unknown.`;
    const outcome: Outcome = parsed.success
      ? reported
      : { status: 'failed', error: { code: 'invalid_report', message } };
    // An end is final, except that the truth replaces a guess.
    if (operation.finished_at && operation.error?.code !== 'host_lost') return outcome;
    await this.record(operation, outcome, parsed.success ? parsed.output : {});
    if (parsed.success && operation.kind === 'docker_compose_apply')
      await this.markFailedImages(operation, outcome, parsed.output);
    if (OPERATION_KINDS[operation.kind].family === 'compose')
      void this.services.rescan(operation.host_id, { recheck: true });
    return outcome;
  }

  /** Those that the stack went back from, by itself or because it was told to. */
  private async markFailedImages(
    { id, host_id: hostId, params }: OperationRecord,
    { error }: Outcome,
    { docker }: HostReport,
  ): Promise<void> {
    const { stackDir, revertImages } = (params as ActionOrder).vars;
    if (!revertImages && error?.code !== 'compose_rolled_back') return;
    const images = (docker?.pull?.changes ?? []).flatMap(({ stack, serviceName: service, ...change }) => {
      const [imageId, digest = null] = revertImages
        ? [change.fromImageId, change.fromDigest]
        : [change.toImageId, change.toDigest];
      return imageId ? { stackDir, stack, service, id: imageId, digest } : [];
    });
    await this.offers.markFailed(hostId, id, images);
  }

  private async whenEnded(operation: OperationRecord): Promise<void> {
    const { id, status, error } = operation;
    if (await this.database.query((manager) => manager.existsBy(Execution, { id }))) return;
    await this.record(operation, { status: status === 'cancelled' ? status : 'failed', error: error ?? undefined }, {});
  }

  private record(operation: OperationRecord, outcome: Outcome, report: HostReport): Promise<void> {
    const { id, host_id: hostId } = operation;
    return this.database.transaction(async (manager) => {
      const host = (await this.hosts.byIds([hostId])).get(hostId);
      if (!host) return;
      const [now, lines] = [timestamp(), await this.operations.wholeLog(id)];
      const importantLines = reduceLines(lines.map(({ text }) => text));
      const heading = {
        machineId: hostId,
        hostname: host.hostname,
        checkedAt: now,
        kind: kindOf(operation.kind as ActionType, report),
        rawHints: { logImportantLines: importantLines },
      };
      const snapshot = report.scan
        ? await this.snapshots.store(id, report.scan, heading)
        : await this.snapshots.latest(hostId);
      const result = buildExecution({
        operation,
        outcome,
        report,
        importantLines,
        rebootRequired: snapshot?.apt.rebootRequired ?? false,
        now,
      });
      await manager.upsert(Execution, toRow(result, report.exitCode), ['id']);
      await storeExecutionRows(manager, result, snapshot?.os.family ?? 'unknown');

      await this.artifacts.save(id, 'log', lines.map(({ at, text }) => `${at} ${text}\n`).join(''));
      await this.artifacts.save(id, 'report', renderReport(result, host.hostname));
      const { nextRecommendedWaitSeconds: wait, lastRebootDurationSeconds: last } = report.reboot ?? {};
      if (wait)
        await this.settings.save(hostId, {
          reboot_wait_seconds: seconds(wait),
          ...(last !== undefined && { last_reboot_seconds: seconds(last) }),
        });
    });
  }
}

function seconds(value: number): number {
  return Math.min(Math.max(Math.round(value), 0), 3_600);
}

function kindOf(action: ActionType, { scan }: HostReport): UpdateSnapshot['kind'] {
  if (action === 'reboot_verified') return 'reboot_check';
  return scan?.docker ? 'docker_scan' : scan?.apt ? 'apt_update_analyze' : 'combined';
}

function toRow(result: ExecutionResult, exitCode: number | undefined): Execution {
  const fault = result.errors?.find(({ severity }) => severity === 'error');
  return {
    id: result.executionId,
    host_id: result.machineId,
    action: result.action,
    mode: result.mode,
    status: result.status,
    schema_version: SCHEMA_VERSION,
    started_at: result.startedAt,
    finished_at: result.finishedAt,
    error_kind: fault?.kind ?? null,
    error_message: fault?.message ?? null,
    exit_code: exitCode ?? null,
    result_json: result,
    important_json: reduceRecord(result),
  };
}
