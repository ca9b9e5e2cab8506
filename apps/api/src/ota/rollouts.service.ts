import { isSameVersion } from '@hostkeep/ota';
import { Injectable } from '@nestjs/common';
import { IsNull } from 'typeorm';
import type { Actor } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { newId, timestamp } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { OperationsService } from '../operations/operations.service';
import type { OtaPreviewDto, OtaSelectionDto, StartOtaRolloutDto } from './dto/rollout.dto';
import { OtaRolloutDevice } from './entities/ota-rollout-device.entity';
import { OtaRollout } from './entities/ota-rollout.entity';
import { hasPackage, InstallHistory } from './install-history';
import { ReleasesService } from './releases.service';
import { rolloutTarget } from './rollout-store';
import { RolloutViews } from './rollout-views';
import { RolloutWorker } from './rollout-worker';

const PREVIEW_LENGTH = 200;
const EXPIRY_HOURS = 7 * 24;
const MAX_RUNNING = 50;

/** What people ask of rollouts. */
@Injectable()
export class RolloutsService {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly operations: OperationsService,
    private readonly releases: ReleasesService,
    private readonly history: InstallHistory,
    private readonly views: RolloutViews,
    private readonly worker: RolloutWorker,
    private readonly audit: AuditService,
  ) {}

  async preview(selection: OtaSelectionDto): Promise<OtaPreviewDto> {
    const { package_md5: md5 } = await this.releases.findAvailable(selection.release_id);
    const { chosen, leftOut } = await this.select(selection);
    const shown = chosen.slice(0, PREVIEW_LENGTH);
    const current = await this.history.current(shown.map(({ id }) => id));
    const devices = shown.map(({ id, hostname, online }) => {
      return {
        host_id: id,
        hostname,
        online,
        version: current.get(id)?.version ?? null,
        is_current: hasPackage(current.get(id), md5),
      };
    });
    return { total: chosen.length, devices, left_out: leftOut };
  }

  /** Resolves with its id. */
  async start(request: StartOtaRolloutDto, actor: Actor): Promise<string> {
    const {
      tags = [],
      batch_size = 1,
      download_first = false,
      reinstall = false,
      confirm,
      expected_hosts: expected,
    } = request;
    const { chosen } = await this.select(request);
    if (chosen.length === 0)
      throw new ApiError(
        409,
        'no_devices',
        'No host that accepts "ota" is selected. Give host_ids, or tags that hosts have.',
      );
    if (expected !== undefined && expected !== chosen.length)
      throw new ApiError(
        409,
        'selection_changed',
        `${chosen.length} hosts are selected now, and not ${expected}. Check the list again.`,
      );
    const current = await this.history.current(chosen.map(({ id }) => id));
    const [id, now] = [newId(), timestamp()];

    await this.database.transaction(async (manager) => {
      const { id: releaseId, version } = await this.releases.use(request.release_id);
      const isConfirmed = confirm !== undefined || !download_first;
      if (isConfirmed) requireConfirmation(confirm, version);
      if ((await manager.countBy(OtaRollout, { status: 'running' })) >= MAX_RUNNING)
        throw new ApiError(
          429,
          'too_many_rollouts',
          `${MAX_RUNNING} rollouts are running. Wait for one, or cancel one.`,
        );
      const rollout: OtaRollout = {
        id,
        release_id: releaseId,
        version,
        status: 'running',
        tags,
        batch_size,
        download_first,
        reinstall,
        started_at: now,
        started_by: actor.name,
        confirmed_at: isConfirmed ? now : null,
        confirmed_by: isConfirmed ? actor.name : null,
        installing_since: download_first ? null : now,
        expires_at: timestamp((request.expires_in_hours ?? EXPIRY_HOURS) * 3_600_000),
        halted_reason: null,
        completed_at: null,
      };
      await manager.insert(OtaRollout, rollout);
      const fresh = { rollout_id: id, status: 'pending' as const, is_downloaded: false, retries: 0 };
      const rows = chosen.map((host, seq) => ({
        ...fresh,
        host_id: host.id,
        seq,
        from_version: current.get(host.id)?.version ?? null,
      }));
      await inChunks(rows, (chunk) => manager.insert(OtaRolloutDevice, chunk));
      await this.audit.record(actor, 'ota.rollout_started', rolloutTarget(rollout), {
        hosts: chosen.length,
        tags,
        batch_size,
        download_first,
        confirmed: isConfirmed,
      });
    });
    await this.worker.advance();
    return id;
  }

  /** Lets a rollout that downloads first go on to install. */
  async confirm(id: string, confirm: string, actor: Actor): Promise<void> {
    const rollout = await this.views.find(id);
    requireConfirmation(confirm, rollout.version);
    if (rollout.status !== 'running') throw hasEnded();
    await this.database.transaction(async (manager) => {
      const changes = { confirmed_at: timestamp(), confirmed_by: actor.name };
      const { affected } = await manager.update(OtaRollout, { id, status: 'running', confirmed_at: IsNull() }, changes);
      if (affected) await this.audit.record(actor, 'ota.rollout_confirmed', rolloutTarget(rollout));
    });
    await this.worker.advance();
  }

  async cancel(id: string, actor: Actor): Promise<void> {
    if (!(await this.worker.cancel(await this.views.find(id), actor))) throw hasEnded();
  }

  /** Hosts that are named come first, as they were named, so the canary can be chosen. The rest go by name. */
  private async select({
    host_ids: ids = [],
    tags = [],
  }: OtaSelectionDto): Promise<{ chosen: HostDto[]; leftOut: number }> {
    const named = await this.hosts.byIds(ids);
    const selected = new Map<string, HostDto>();
    for (const id of ids) {
      const host = named.get(id) ?? (await this.hosts.get(id));
      this.operations.requireAccepted(host, 'ota_install');
      selected.set(id, host);
    }
    for (const tag of tags) for (const host of await this.hosts.all({ tag })) selected.set(host.id, host);
    const chosen = [...selected.values()].filter(({ accepts }) => accepts.includes('ota'));
    return { chosen, leftOut: selected.size - chosen.length };
  }
}

function requireConfirmation(typed: string | undefined, version: string): void {
  if (typed === undefined || !isSameVersion(typed, version))
    throw new ApiError(
      400,
      'confirmation_required',
      `Installing stops services and replaces files. Set "confirm" to "${version}" to go on.`,
    );
}

function hasEnded(): ApiError {
  return new ApiError(
    409,
    'rollout_finished',
    'This rollout has ended. Start a new one for the devices that are left.',
  );
}
