import type { Failure } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { IsNull, Not } from 'typeorm';
import type { Initiator } from '../access/actor';
import { AlertsService } from '../alerts/alerts.service';
import { AuditService, type AuditTarget } from '../audit/audit.service';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import { HostsService } from '../hosts/hosts.service';
import { type OperationRecord, OperationsService } from '../operations/operations.service';
import { deviceAfter } from './device-after';
import type { OtaRolloutStatus } from './dto/rollout.dto';
import { OtaRolloutDevice } from './entities/ota-rollout-device.entity';
import { OtaRollout } from './entities/ota-rollout.entity';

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

  /** In order. A host that was removed is no longer among them. */
  devicesOf(id: string): Promise<OtaRolloutDevice[]> {
    return this.database.query((manager) =>
      manager.find(OtaRolloutDevice, { where: { rollout_id: id }, order: { seq: 'ASC' } }),
    );
  }

  /** The hosts that another rollout has a claim to. A device takes rollouts in the order in which they were started. */
  async claimedBefore(id: string): Promise<Set<string>> {
    const earlier = `SELECT id FROM ota_rollouts WHERE status = 'running' AND id < :id`;
    const devices = await this.database.query((manager) =>
      manager
        .createQueryBuilder(OtaRolloutDevice, 'device')
        .where(`device.rollout_id IN (${earlier}) AND device.status IN ('pending', 'running')`, { id })
        .orWhere(`device.activity IN ('download', 'install') AND device.rollout_id <> :id`)
        .getMany(),
    );
    return new Set(devices.map(({ host_id }) => host_id));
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
