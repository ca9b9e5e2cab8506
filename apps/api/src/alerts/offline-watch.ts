import { Injectable } from '@nestjs/common';
import { AgentsService } from '../agents/agents.service';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import { HostsService } from '../hosts/hosts.service';
import { Settings } from '../settings/settings';
import { AlertsService } from './alerts.service';

/** Raises `host_offline` once for each outage, and resolves it at the next hello. */
@Injectable()
export class OfflineWatch {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly hosts: HostsService,
    private readonly agents: AgentsService,
    private readonly alerts: AlertsService,
  ) {
    agents.hello.listen(({ hostId }) => alerts.resolve('host_offline', hostId));
  }

  async check(): Promise<void> {
    const { offlineAlertMs } = this.settings;
    if (this.agents.areReconnecting(offlineAlertMs)) return;
    for (const { id, hostname, last_seen_at: lastSeen } of await this.hosts.all({ online: false })) {
      if (!lastSeen || lastSeen > timestamp(-offlineAlertMs)) continue;
      await this.database.transaction(async () => {
        if ((await this.alerts.wasRaisedSince('host_offline', id, lastSeen)) || this.agents.isConnected(id)) return;
        await this.alerts.raise({
          kind: 'host_offline',
          hostId: id,
          message: `${hostname} has been offline since ${lastSeen}.`,
          link: `/hosts/${id}`,
        });
      });
    }
  }
}
