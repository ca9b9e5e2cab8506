import { isAction } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { type Page, paginate } from '../http/page';
import { OperationsService } from '../operations/operations.service';
import { Settings } from '../settings/settings';
import type { ExecutionQuery, ExecutionSummaryDto } from './dto/action.dto';
import { Execution, RawArtifact } from './entities/execution.entity';
import { RawArtifacts } from './raw-artifacts';
import { UpdateSnapshotsService } from './update-snapshots.service';

const SUMMARY = [
  'id',
  'host_id',
  'action',
  'mode',
  'status',
  'started_at',
  'finished_at',
  'error_kind',
  'error_message',
];

@Injectable()
export class ExecutionsService {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly operations: OperationsService,
    private readonly snapshots: UpdateSnapshotsService,
    private readonly artifacts: RawArtifacts,
  ) {}

  async get(id: string): Promise<Execution> {
    // In this order, an operation that ends in between is found either way.
    const operation = (await this.operations.byIds([id])).get(id);
    const execution = await this.database.query((manager) => manager.findOneBy(Execution, { id }));
    if (execution) return execution;
    if (operation && !operation.finished_at && isAction(operation.kind))
      throw new ApiError(
        409,
        'execution_running',
        `It has not ended yet. GET /api/operations/${id} shows how far it is.`,
      );
    throw new ApiError(404, 'execution_not_found', 'There is no such execution. It may have expired.');
  }

  list(query: ExecutionQuery): Promise<Page<ExecutionSummaryDto>> {
    const { host, action, status, package: name } = query;
    return this.database.query((manager) => {
      const builder = manager
        .createQueryBuilder(Execution, 'execution')
        .select(SUMMARY.map((column) => `execution.${column}`))
        .where({ ...(host && { host_id: host }), ...(action && { action }), ...(status && { status }) });
      if (name)
        builder.andWhere('execution.id IN (SELECT execution_id FROM apt_applied_packages WHERE name = :name)', {
          name,
        });
      return paginate(builder, ['id'], 'DESC', query);
    });
  }

  async artifact(id: string, kind: RawArtifact['kind']): Promise<string> {
    await this.get(id);
    const text = await this.artifacts.read(id, kind);
    if (text !== null) return text;
    throw new ApiError(
      410,
      'artifact_expired',
      `The ${kind} of this execution has expired. Its result is still there.`,
    );
  }

  async expire(): Promise<void> {
    const { historyKeepMs, updateSnapshotKeepMs } = this.settings;
    await this.database.deleteWhere(Execution, 'finished_at < :before', { before: timestamp(-historyKeepMs) });
    await this.snapshots.expire(timestamp(-updateSnapshotKeepMs));
    await this.artifacts.expire();
  }
}
