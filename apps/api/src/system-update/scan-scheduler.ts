import { ACTION_TYPES } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { SYSTEM } from '../access/actor';
import { Database } from '../database/database';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { OperationsService } from '../operations/operations.service';
import { Settings } from '../settings/settings';
import { ActionsService } from './actions.service';
import { HostUpdateSettings } from './entities/host-update-settings.entity';
import { HostUpdateState } from './entities/update-snapshot.entity';
import { isScanDue } from './scan-schedule';

/** After a long outage every host is due, and the mirrors should not get them all at once. A large fleet gets twice its usual rate. */
const PER_MINUTE = 60;
const BY = { ...SYSTEM, name: 'schedule' };

@Injectable()
export class ScanScheduler {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly hosts: HostsService,
    private readonly operations: OperationsService,
    private readonly actions: ActionsService,
  ) {}

  async startDue(intervalMs = this.settings.scanIntervalMs): Promise<void> {
    if (intervalMs === 0) return;
    const scanned = await this.database.query((manager) =>
      manager
        .createQueryBuilder(HostUpdateSettings, 'settings')
        .select(['host_id', 'scan_requested_at'])
        .getRawMany<Pick<HostUpdateSettings, 'host_id' | 'scan_requested_at'>>(),
    );
    const lastAt = new Map(scanned.map(({ host_id: id, scan_requested_at: at }) => [id, at ? Date.parse(at) : null]));
    const able = await this.hosts.ids({ online: true, accepting: 'scan' });
    const due = able.filter((id) => isScanDue(id, lastAt.get(id) ?? null, Date.now(), intervalMs));
    const busy = await this.operations.busyHosts(ACTION_TYPES, due);
    const longestFirst = due.filter((id) => !busy.has(id)).sort((a, b) => (lastAt.get(a) ?? 0) - (lastAt.get(b) ?? 0));
    const limit = Math.max(PER_MINUTE, (2 * able.length * 60_000) / intervalMs);
    for (const host of (await this.hosts.byIds(longestFirst.slice(0, limit))).values()) {
      const state = await this.database.query((manager) => manager.findOneBy(HostUpdateState, { host_id: host.id }));
      try {
        await this.actions.start({ host, action: 'apt_update_analyze', mode: 'scheduled', by: BY });
        if (state?.has_docker ?? true)
          await this.actions.start({ host, action: 'docker_scan', mode: 'scheduled', by: BY });
      } catch (error) {
        // It went offline meanwhile, and is due again in a minute.
        if (!(error instanceof ApiError)) throw error;
      }
    }
  }
}
