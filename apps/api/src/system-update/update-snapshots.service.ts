import { ACTION_TYPES } from '@hostkeep/contracts';
import {
  type DockerSnapshotStack,
  type HostScan,
  mergeSnapshot,
  reduceRecord,
  SCHEMA_VERSION,
  type SnapshotHeading,
  type UpdateSnapshot,
} from '@hostkeep/update-records';
import { Injectable } from '@nestjs/common';
import { Database } from '../database/database';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { OperationsService } from '../operations/operations.service';
import { plannedRows, storeStackRows } from './derive-rows';
import { HostUpdateState, UpdateSnapshotRow } from './entities/update-snapshot.entity';
import { PlannedPackages } from './planned-packages';
import { UpdateSettingsService } from './update-settings.service';

@Injectable()
export class UpdateSnapshotsService {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly operations: OperationsService,
    private readonly settings: UpdateSettingsService,
    private readonly planned: PlannedPackages,
  ) {}

  /** The latest, with what has changed on the hub since: an action under way, and the choices of stacks. */
  async current(hostId: string): Promise<UpdateSnapshot> {
    const { hostname } = await this.hosts.get(hostId);
    const snapshot = await this.latest(hostId);
    if (!snapshot)
      throw new ApiError(
        404,
        'update_snapshot_not_found',
        `${hostname} has not been scanned yet. Start the action apt_update_analyze.`,
      );
    const { enabled_stacks: enabled, ignored_stacks: ignored } = await this.settings.of(hostId);
    const statusOf = ({ workingDir: dir, status }: DockerSnapshotStack): DockerSnapshotStack['status'] =>
      enabled.includes(dir)
        ? status === 'error'
          ? status
          : 'enabled'
        : ignored.includes(dir)
          ? 'ignored'
          : 'candidate';
    for (const stack of snapshot.docker?.stacks ?? []) stack.status = statusOf(stack);
    if (snapshot.docker) snapshot.docker.enabled = enabled.length > 0;
    return (await this.operations.busyHosts(ACTION_TYPES, [hostId])).has(hostId)
      ? { ...snapshot, status: 'running' }
      : snapshot;
  }

  latest(hostId: string): Promise<UpdateSnapshot | null> {
    return this.database.query(async (manager) => {
      const state = await manager.findOneBy(HostUpdateState, { host_id: hostId });
      return state && ((await manager.findOneBy(UpdateSnapshotRow, { id: state.snapshot_id }))?.payload_json ?? null);
    });
  }

  /** `id` is the execution's. Storing it twice leaves one. */
  store(id: string, scan: HostScan, heading: SnapshotHeading): Promise<UpdateSnapshot> {
    const { machineId: hostId, checkedAt } = heading;
    return this.database.transaction(async (manager) => {
      const last = await this.latest(hostId);
      const snapshot = mergeSnapshot(last, scan, heading);
      const { apt, docker, status, kind = null, os } = snapshot;
      if (scan.apt?.detail) apt.checkedAt = checkedAt;
      const shared = { host_id: hostId, status, checked_at: checkedAt };
      const row: UpdateSnapshotRow = {
        id,
        ...shared,
        kind,
        schema_version: SCHEMA_VERSION,
        payload_json: snapshot,
        important_json: reduceRecord(snapshot),
      };
      await manager.upsert(UpdateSnapshotRow, row, ['id']);
      const pending = [...apt.packages, ...(apt.deferred ?? [])];
      const hadDocker = await manager.existsBy(HostUpdateState, { host_id: hostId, has_docker: true });
      const state: HostUpdateState = {
        ...shared,
        snapshot_id: id,
        os_family: os.family,
        updates: pending.length,
        security_updates: pending.filter(({ severityHint }) => severityHint === 'security').length,
        docker_updates: docker?.count ?? 0,
        reboot_required: apt.rebootRequired,
        has_docker: scan.probe?.hasDocker ?? hadDocker,
      };
      await manager.upsert(HostUpdateState, state, ['host_id']);
      await storeStackRows(manager, snapshot);
      await this.planned.replace(hostId, plannedRows(snapshot));
      return snapshot;
    });
  }

  /** A host's latest one stays, however old. */
  async expire(before: string): Promise<void> {
    const isOld = 'checked_at < :before AND id NOT IN (SELECT snapshot_id FROM host_update_states)';
    await this.database.deleteWhere(UpdateSnapshotRow, isOld, { before });
  }
}
