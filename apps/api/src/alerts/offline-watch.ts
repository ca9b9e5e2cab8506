import { Injectable } from '@nestjs/common';
import { AgentsService } from '../agents/agents.service';
import { Cluster } from '../cluster/cluster.service';
import { timestamp } from '../database/values';
import { type HostFilter, HostsService } from '../hosts/hosts.service';
import { Settings } from '../settings/settings';
import { AlertsService } from './alerts.service';

const PER_CHECK = 200;
const OWN_ALERTS = `SELECT 1 FROM alerts WHERE host_id = host.id AND dedup_key = 'host_offline ' || host.id`;
const UNREPORTED = `host.last_seen_at <= :since AND NOT EXISTS (${OWN_ALERTS} AND last_raised_at >= host.last_seen_at)`;
const REPORTED = `host.id IN (SELECT host_id FROM alerts WHERE resolved_at IS NULL AND dedup_key LIKE 'host_offline %')`;

/** Raises `host_offline` once for each outage, and resolves it at the next hello. */
@Injectable()
export class OfflineWatch {
  constructor(
    private readonly settings: Settings,
    private readonly cluster: Cluster,
    private readonly hosts: HostsService,
    private readonly alerts: AlertsService,
    agents: AgentsService,
  ) {
    agents.hello.listen((greetings) =>
      alerts.resolveEach(
        'host_offline',
        greetings.map(({ hostId }) => hostId),
      ),
    );
  }

  async check(): Promise<void> {
    const { offlineAlertMs } = this.settings;
    const where: HostFilter['where'] = [UNREPORTED, { since: timestamp(-offlineAlertMs) }];
    const { items } = await this.hosts.list({ online: false, where, limit: PER_CHECK });
    if (await this.cluster.areAgentsReconnecting(offlineAlertMs)) return;
    for (const { id, hostname, last_seen_at: lastSeen } of items) {
      await this.alerts.raise({
        kind: 'host_offline',
        hostId: id,
        message: `${hostname} has been offline since ${lastSeen ?? ''}.`,
        link: `/hosts/${id}`,
      });
    }
    // A hello may have crossed its alert.
    await this.alerts.resolveEach('host_offline', await this.hosts.ids({ online: true, where: [REPORTED, {}] }));
  }
}
