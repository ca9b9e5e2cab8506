import { planRollout } from '@hostkeep/rollout';
import { Injectable } from '@nestjs/common';
import { type Initiator, SYSTEM } from '../access/actor';
import { Cluster } from '../cluster/cluster.service';
import { timestamp } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { DevicesService } from './devices.service';
import type { OtaRelease } from './entities/ota-release.entity';
import type { OtaRolloutDevice } from './entities/ota-rollout-device.entity';
import type { OtaRollout } from './entities/ota-rollout.entity';
import { hasPackage, InstallHistory } from './install-history';
import { ReleasesService } from './releases.service';
import { RolloutStore } from './rollout-store';

/** For a rollout that downloads first. */
const DOWNLOADS_AT_ONCE = 20;

/** A rollout as it stands at one moment. */
interface Round {
  rollout: OtaRollout;
  release: OtaRelease;
  devices: OtaRolloutDevice[];
  /** The hosts that can be given something now: online, and not claimed by another rollout. */
  present: Map<string, HostDto>;
}

/** Carries out the running rollouts. All that it knows is in the database, so a restart only pauses them. */
@Injectable()
export class RolloutWorker {
  constructor(
    private readonly cluster: Cluster,
    private readonly store: RolloutStore,
    private readonly hosts: HostsService,
    private readonly releases: ReleasesService,
    private readonly devices: DevicesService,
    private readonly history: InstallHistory,
  ) {}

  /** Takes the steps that can be taken now, and ends the rollouts whose time is up. */
  advance(): Promise<void> {
    return this.cluster.exclusive('ota rollouts', async () => {
      for (const rollout of await this.store.running()) await this.step(rollout);
    });
  }

  /** False if the rollout had ended. */
  cancel(rollout: OtaRollout, by: Initiator): Promise<boolean> {
    return this.cluster.exclusive('ota rollouts', () => this.store.end(rollout, 'cancelled', by));
  }

  private async step(rollout: OtaRollout): Promise<unknown> {
    const round = await this.load(rollout);
    const { devices, present } = round;
    // To the shared rule, a device that is away is not there. It takes its place again when it returns.
    const inLine = devices.filter(({ status, host_id: id }) => status !== 'pending' || present.has(id));
    const next = planRollout(inLine, rollout.batch_size, () => ({ verdict: 'start' }));
    if (next.action === 'halt') return this.store.end(rollout, 'halted', SYSTEM, next.target);
    if (next.action === 'complete' && inLine.length === devices.length)
      return this.store.end(rollout, 'completed', SYSTEM);
    const isInstalling = devices.some(({ activity }) => activity === 'install');
    if (rollout.expires_at <= timestamp()) return isInstalling || this.store.end(rollout, 'expired', SYSTEM);

    if (!rollout.installing_since) {
      if (!(await this.downloadAhead(round)) || !rollout.confirmed_at) return undefined;
      await this.store.beginInstalling(rollout);
    }
    const midway = devices.filter(({ status, activity }) => status === 'running' && !activity);
    for (const device of next.action === 'start' ? next.targets : midway) await this.launch(round, device, 'running');
    return undefined;
  }

  /** Also skips the devices that have the package installed. */
  private async load(rollout: OtaRollout): Promise<Round> {
    const release = await this.releases.find(rollout.release_id);
    const devices = await this.store.decisiveDevices(rollout.id);
    const idle = devices.filter(({ status, activity }) => (status === 'pending' || status === 'running') && !activity);
    const hosts = await this.hosts.byIds(idle.map(({ host_id }) => host_id));
    const claimed = await this.store.claimedAmong(rollout.id, [...hosts.keys()]);
    const present = new Map([...hosts].filter(([id, { online }]) => online && !claimed.has(id)));
    const current = await this.history.current(rollout.reinstall ? [] : [...present.keys()]);
    const skipped = idle.filter(({ host_id: id }) => hasPackage(current.get(id), release.package_md5));
    for (const device of skipped) await this.store.mark(device, { status: 'skipped' });
    // Others move up in their place.
    return skipped.length > 0 ? this.load(rollout) : { rollout, release, devices, present };
  }

  /** Resolves with whether every device that is there has the package. */
  private async downloadAhead(round: Round): Promise<boolean> {
    const { devices, present } = round;
    const busy = devices.filter(({ activity }) => activity).length;
    const lacking = devices.filter(
      ({ status, is_downloaded, host_id: id }) => status === 'pending' && !is_downloaded && present.has(id),
    );
    for (const device of lacking.slice(0, Math.max(0, DOWNLOADS_AT_ONCE - busy)))
      await this.launch(round, device, 'pending');
    return busy === 0 && lacking.length === 0;
  }

  /** Starts the device's next operation: its download, or else its install. */
  private async launch(
    { rollout, release, present }: Round,
    device: OtaRolloutDevice,
    status: 'pending' | 'running',
  ): Promise<void> {
    const host = present.get(device.host_id);
    if (!host) return this.store.mark(device, { status: 'pending' });
    const activity = device.is_downloaded ? 'install' : 'download';
    const follow = (id: string): Promise<void> => this.store.mark(device, { status, activity, operation_id: id });
    const by = { ...SYSTEM, name: `rollout by ${rollout.confirmed_by ?? rollout.started_by}` };
    try {
      if (activity === 'install') await this.devices.install(host, release, by, follow);
      else await this.devices.downloadRelease(host, release, by, follow);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      // A full queue empties by itself.
      if (error.code !== 'queue_full')
        await this.store.fail(rollout, device, { code: error.code, message: error.message });
    }
  }
}
