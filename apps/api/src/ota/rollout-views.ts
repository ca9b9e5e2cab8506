import { OTA_STAGES, type Progress } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Database } from '../database/database';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { mapPage, type Page, paginate } from '../http/page';
import { OperationsService } from '../operations/operations.service';
import type {
  OtaCountsDto,
  OtaRolloutDeviceDto,
  OtaRolloutDeviceQuery,
  OtaRolloutDto,
  OtaRolloutPhase,
  OtaRolloutQuery,
  OtaWait,
} from './dto/rollout.dto';
import { OtaRolloutDevice } from './entities/ota-rollout-device.entity';
import { OtaRollout } from './entities/ota-rollout.entity';
import { RolloutStore } from './rollout-store';

const GROUPS = ['rollout_id', 'status', 'activity', 'is_downloaded'] as const;
type Group = Pick<OtaRolloutDevice, (typeof GROUPS)[number]> & { count: string | number };

/** Rollouts as the API shows them. */
@Injectable()
export class RolloutViews {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly operations: OperationsService,
    private readonly store: RolloutStore,
  ) {}

  async find(id: string): Promise<OtaRollout> {
    const rollout = await this.database.query((manager) => manager.findOneBy(OtaRollout, { id }));
    if (!rollout)
      throw new ApiError(404, 'rollout_not_found', 'There is no such rollout. GET /api/ota/rollouts lists them.');
    return rollout;
  }

  async get(id: string): Promise<OtaRolloutDto> {
    return toRolloutDto(await this.find(id), await this.groupsOf([id]));
  }

  async list(query: OtaRolloutQuery): Promise<Page<OtaRolloutDto>> {
    const { status, release_id: releaseId } = query;
    const where = { ...(status && { status }), ...(releaseId && { release_id: releaseId }) };
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(OtaRollout, 'rollout').where(where), ['id'], 'DESC', query),
    );
    const groups = await this.groupsOf(page.items.map(({ id }) => id));
    return mapPage(page, (rollout) => toRolloutDto(rollout, groups));
  }

  async devices(id: string, query: OtaRolloutDeviceQuery): Promise<Page<OtaRolloutDeviceDto>> {
    const isRunning = (await this.find(id)).status === 'running';
    const where = { rollout_id: id, ...(query.status && { status: query.status }) };
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(OtaRolloutDevice, 'device').where(where), ['seq'], 'ASC', query),
    );
    const hosts = await this.hosts.byIds(page.items.map(({ host_id }) => host_id));
    const operations = await this.operations.byIds(
      page.items.flatMap((device) => (device.activity && device.operation_id) ?? []),
    );
    const claimed = isRunning ? await this.store.claimedAmong(id, [...hosts.keys()]) : new Set();
    return mapPage(page, (device) => {
      const { host_id, from_version, status, activity, error, operation_id } = device;
      const host = hosts.get(host_id);
      const progress = operations.get(operation_id ?? '')?.progress ?? null;
      const isOpen = activity !== null || (isRunning && status === 'pending');
      const inLine: OtaWait | null = activity ? null : claimed.has(host_id) ? 'earlier_rollout' : 'turn';
      const waitsFor = isOpen ? (host?.online ? inLine : 'offline') : null;
      const hostname = host?.hostname ?? host_id;
      return {
        host_id,
        hostname,
        from_version,
        status,
        ...stageOf(device, progress),
        waits_for: waitsFor,
        error,
        operation_id,
      };
    });
  }

  private groupsOf(ids: string[]): Promise<Group[]> {
    return this.database.query((manager) => {
      const builder = manager.createQueryBuilder(OtaRolloutDevice, 'device').select('COUNT(*)', 'count');
      for (const column of GROUPS) builder.addSelect(`device.${column}`, column).addGroupBy(`device.${column}`);
      return builder.where({ rollout_id: In(ids) }).getRawMany<Group>();
    });
  }
}

function stageOf(
  { status, activity, is_downloaded }: OtaRolloutDevice,
  live: Progress | null,
): Pick<OtaRolloutDeviceDto, 'stage' | 'progress'> {
  if (status === 'succeeded' || status === 'failed')
    return { stage: status === 'failed' ? 'failed' : 'success', progress: 100 };
  // The end is the operation's to tell.
  const stage = OTA_STAGES.find((known) => known === live?.step && known !== 'success' && known !== 'failed');
  if (stage && live) return { stage, progress: Math.min(live.done, 100) };
  if (activity) return { stage: activity === 'install' ? 'installing' : 'downloading', progress: live ? 100 : 0 };
  return is_downloaded && status !== 'skipped' ? { stage: 'toInstall', progress: 100 } : { stage: 'idle', progress: 0 };
}

function toRolloutDto({ installing_since: since, ...rollout }: OtaRollout, groups: Group[]): OtaRolloutDto {
  const counts: OtaCountsDto = {
    pending: 0,
    running: 0,
    succeeded: 0,
    failed: 0,
    skipped: 0,
    downloaded: 0,
    downloading: 0,
    total: 0,
  };
  for (const { status, activity, is_downloaded, count } of groups.filter((group) => group.rollout_id === rollout.id)) {
    for (const name of [status, 'total'] as const) counts[name] += Number(count);
    if (status === 'pending' && is_downloaded) counts.downloaded += Number(count);
    if (activity === 'download') counts.downloading += Number(count);
  }
  const isWaiting = !rollout.confirmed_at && counts.downloading === 0 && counts.downloaded > 0;
  const phase: OtaRolloutPhase = since ? 'installing' : isWaiting ? 'awaiting_confirmation' : 'downloading';
  return { ...rollout, phase: rollout.status === 'running' ? phase : null, counts };
}
