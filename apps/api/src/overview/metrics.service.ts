import { Injectable } from '@nestjs/common';
import { Counter, Gauge, Registry } from 'prom-client';
import { AlertsService } from '../alerts/alerts.service';
import { unixTime } from '../database/values';
import { HostsService } from '../hosts/hosts.service';
import { OperationsService } from '../operations/operations.service';
import { SnapshotsService } from '../snapshots/catalog/snapshots.service';
import { DeleteQueueService } from '../snapshots/deletes/delete-queue.service';
import { FleetUpdatesService } from '../system-update/fleet-updates.service';
import { OverviewService } from './overview.service';

type Series = [labels: Record<string, string>, value: number][];

/** Gauges are read from the database at each scrape. */
@Injectable()
export class MetricsService {
  private readonly ended = new Counter({
    name: 'hostkeep_operations_total',
    help: 'Operations that have ended since the hub started.',
    labelNames: ['kind', 'status'],
    registers: [],
  });

  constructor(
    private readonly hosts: HostsService,
    private readonly overview: OverviewService,
    private readonly updates: FleetUpdatesService,
    private readonly snapshots: SnapshotsService,
    private readonly deletes: DeleteQueueService,
    private readonly operations: OperationsService,
    private readonly alerts: AlertsService,
  ) {
    operations.onAnyEnded(({ kind, status }) => this.ended.inc({ kind, status }));
  }

  async render(): Promise<string> {
    const registry = new Registry();
    registry.registerMetric(this.ended);
    const gauge = (name: string, help: string, values: number | Series, labelNames: string[] = []): void => {
      const metric = new Gauge({ name: `hostkeep_${name}`, help, labelNames, registers: [registry] });
      if (typeof values === 'number') metric.set(values);
      else for (const [labels, value] of values) metric.set(labels, value);
    };
    const byStatus = (counts: Record<string, number>): Series =>
      Object.entries(counts).map(([status, count]) => [{ status }, count]);
    const [hosts, pending] = [await this.hosts.summary(), await this.overview.pending()];
    const ages = (await this.snapshots.newestOfEachJob()).map(({ id, name, newestAt }): Series[number] => [
      { job_id: id, job_name: name },
      newestAt === null ? Infinity : unixTime() - newestAt,
    ]);

    gauge('hosts', 'Hosts.', hosts.total);
    gauge('hosts_online', 'Hosts that are connected.', hosts.online);
    gauge('hosts_behind', "Hosts whose agent is not the hub's version.", hosts.behind);
    gauge('hosts_reboot_required', 'Hosts that need a reboot.', (await this.updates.summary()).hosts_to_reboot);
    gauge('pending_updates', 'APT updates, summed over the hosts.', pending.updates);
    gauge('security_updates', 'APT security updates, summed over the hosts.', pending.security_updates);
    gauge('service_updates', 'Services with a newer image.', pending.service_updates);
    gauge('backup_age_seconds', "Time since a job's newest snapshot.", ages, ['job_id', 'job_name']);
    gauge('delete_queue_depth', 'Delete tasks that have not ended.', byStatus(await this.deletes.depth()), ['status']);
    gauge('operations_active', 'Operations that have not ended.', byStatus(await this.operations.countActive()), [
      'status',
    ]);
    gauge('alerts_open', 'Alerts that nobody has acknowledged.', (await this.alerts.summary()).open);
    return registry.metrics();
  }
}
