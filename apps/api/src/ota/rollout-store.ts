import type { Failure } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { In, IsNull, Not } from 'typeorm';
import type { Initiator } from '../access/actor';
import { AlertsService } from '../alerts/alerts.service';
import { AuditService, type AuditTarget } from '../audit/audit.service';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { timestamp } from '../database/values';
import { HostsService } from '../hosts/hosts.service';
import { type OperationRecord, OperationsService } from '../operations/operations.service';
import { deviceAfter } from './device-after';
import type { OtaRolloutStatus } from './dto/rollout.dto';
import { OtaRolloutDevice } from './entities/ota-rollout-device.entity';
import { OtaRollout } from './entities/ota-rollout.entity';

/** More than the largest batch. */
const LOOK_AHEAD = 120;
const IS_ONLINE = 'EXISTS (SELECT 1 FROM hosts WHERE hosts.id = device.host_id AND hub_id IS NOT NULL)';
/** A device takes rollouts in the order in which they were started. */
const IS_CLAIMED = `EXISTS (
  SELECT 1 FROM ota_rollout_devices other JOIN ota_rollouts rollout ON rollout.id = other.rollout_id
  WHERE other.host_id = device.host_id AND other.rollout_id <> :id AND (other.activity IS NOT NULL
    OR (rollout.status = 'running' AND rollout.id < :id AND other.status IN ('pending', 'running'))))`;

export function rolloutTarget({ id, version }: OtaRollout): AuditTarget {
  return { type: 'ota_rollout', id, name: version };
}

/** The state changes of rollouts and their devices. */
@Injectable()
export class RolloutStore {
  constructor(
    private readonly database: Database,
    private readonly hosts: HostsService,
    private readonly operations: OperationsService,
    private readonly alerts: AlertsService,
    private readonly audit: AuditService,
  ) {
    for (const kind of ['ota_download', 'ota_install'] as const)
      operations.onEnded(kind, (operation) => this.recordEnd(operation));
  }

  /** Oldest first. */
  running(): Promise<OtaRollout[]> {
    return this.database.query((manager) =>
      manager.find(OtaRollout, { where: { status: 'running' }, order: { id: 'ASC' } }),
    );
  }

  /** In order, and only those that decide the next step, so that a step costs the same in a fleet of any size. */
  decisiveDevices(id: string): Promise<OtaRolloutDevice[]> {
    const isNext = `status = 'pending' AND activity IS NULL AND ${IS_ONLINE} AND NOT ${IS_CLAIMED}`;
    const parts = [
      `status IN ('running', 'failed')`,
      `activity IN ('download', 'install')`,
      `status = 'succeeded' LIMIT 1`,
      `status = 'pending' LIMIT 1`,
      `${isNext} ORDER BY seq LIMIT ${LOOK_AHEAD}`,
      `${isNext} AND NOT is_downloaded ORDER BY seq LIMIT ${LOOK_AHEAD}`,
    ].map(
      (part, index) =>
        `SELECT seq FROM (SELECT seq FROM ota_rollout_devices device WHERE rollout_id = :id AND ${part}) part${index}`,
    );
    return this.database.query((manager) =>
      manager
        .createQueryBuilder(OtaRolloutDevice, 'chosen')
        .where(`chosen.rollout_id = :id AND chosen.seq IN (${parts.join(' UNION ')})`, { id })
        .orderBy('chosen.seq')
        .getMany(),
    );
  }

  /** Those of the hosts that another rollout has a claim to. */
  async claimedAmong(id: string, hostIds: string[]): Promise<Set<string>> {
    const devices = await this.database.query((manager) =>
      inChunks(hostIds, (chunk) =>
        manager
          .createQueryBuilder(OtaRolloutDevice, 'device')
          .where({ rollout_id: id, host_id: In(chunk) })
          .andWhere(IS_CLAIMED, { id })
          .getMany(),
      ),
    );
    return new Set(devices.flat().map(({ host_id }) => host_id));
  }

  expire(before: string): Promise<void> {
    return this.database.deleteWhere(OtaRollout, 'completed_at < :before', { before });
  }

  async mark({ rollout_id, host_id }: OtaRolloutDevice, changes: Partial<OtaRolloutDevice>): Promise<void> {
    await this.database.query((manager) => manager.update(OtaRolloutDevice, { rollout_id, host_id }, changes));
  }

  fail(rollout: OtaRollout, device: OtaRolloutDevice, error: Failure): Promise<void> {
    return this.database.transaction(async () => {
      await this.mark(device, { status: 'failed', activity: null, error });
      const message = `${rollout.version} failed on ${await this.nameOf(device)}: ${error.message}`;
      await this.alerts.raise({
        kind: 'ota_failed',
        hostId: device.host_id,
        message,
        link: `/ota/rollouts/${rollout.id}`,
      });
    });
  }

  async beginInstalling({ id }: OtaRollout): Promise<void> {
    await this.database.query((manager) => manager.update(OtaRollout, { id }, { installing_since: timestamp() }));
  }

  /** Downloads are stopped, and installs that have begun go on. False if the rollout had ended. */
  async end(rollout: OtaRollout, status: OtaRolloutStatus, by: Initiator, failed?: OtaRolloutDevice): Promise<boolean> {
    const own = { rollout_id: rollout.id };
    const reason = failed ? `${await this.nameOf(failed)}: ${failed.error?.message ?? ''}` : null;
    const downloads = await this.database.transaction(async (manager) => {
      const changes = { status, halted_reason: reason, completed_at: timestamp() };
      if (!(await manager.update(OtaRollout, { id: rollout.id, status: 'running' }, changes)).affected) return null;
      for (const activity of [IsNull(), 'download' as const])
        await manager.update(OtaRolloutDevice, { ...own, status: 'running', activity }, { status: 'pending' });
      await this.audit.record(by, `ota.rollout_${status}`, rolloutTarget(rollout), reason ? { reason } : {});
      return manager.findBy(OtaRolloutDevice, { ...own, activity: 'download' });
    });
    await this.operations.withdraw(downloads?.flatMap(({ operation_id: id }) => id ?? []) ?? []);
    return downloads !== null;
  }

  private recordEnd(operation: OperationRecord): Promise<void> {
    return this.database.query(async (manager) => {
      const device = await manager.findOneBy(OtaRolloutDevice, { operation_id: operation.id, activity: Not(IsNull()) });
      if (!device) return;
      const rollout = await manager.findOneByOrFail(OtaRollout, { id: device.rollout_id });
      const changes = deviceAfter(device, operation, rollout.status === 'running');
      await (changes.error
        ? this.fail(rollout, device, changes.error)
        : this.mark(device, { ...changes, activity: null }));
    });
  }

  private async nameOf({ host_id: id }: OtaRolloutDevice): Promise<string> {
    return (await this.hosts.byIds([id])).get(id)?.hostname ?? id;
  }
}
