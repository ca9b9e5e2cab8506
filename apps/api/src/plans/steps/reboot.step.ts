import type { OperationKind, PlanStep } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import type { HostDto } from '../../hosts/hosts.dto';
import { OperationsService } from '../../operations/operations.service';
import { ActionsService } from '../../system-update/actions.service';
import { UpdateSnapshotsService } from '../../system-update/update-snapshots.service';
import type { ForecastDto } from '../plans.dto';
import type { Ending, Step, Turn } from './step';

type Spec = Extract<PlanStep, { type: 'reboot' }>;

@Injectable()
export class RebootStep implements Step<Spec> {
  constructor(
    private readonly actions: ActionsService,
    private readonly snapshots: UpdateSnapshotsService,
    private readonly operations: OperationsService,
  ) {}

  needs({ when }: Spec): OperationKind[] {
    return when === 'always' ? ['reboot_verified'] : ['reboot_verified', 'apt_update_analyze'];
  }

  async forecast({ when }: Spec, host: HostDto): Promise<ForecastDto> {
    const isDue = when === 'always' || (await this.snapshots.latest(host.id))?.apt.rebootRequired;
    return isDue
      ? { verdict: 'act', message: 'Reboots.' }
      : { verdict: 'nothing', message: 'Reboots only if the steps before make it necessary.' };
  }

  async advance({ when }: Spec, { host, by, steps, startedAt, done, follow }: Turn): Promise<Ending | undefined> {
    if (done.at(-1)?.kind === 'reboot_verified')
      return { status: 'succeeded', message: 'Rebooted, and came back on a new boot.' };
    const call = { host, by, mode: 'scheduled' as const };
    if (when === 'required') {
      const { checkedAt = '', rebootRequired } = (await this.snapshots.latest(host.id))?.apt ?? {};
      // A hook or a package from OTA can make a reboot necessary too.
      const since =
        steps.findLast(({ type, status }) => (type === 'hook' || type === 'ota') && status === 'succeeded')
          ?.started_at ?? startedAt;
      if (done.length === 0 && checkedAt < since)
        return void (await this.actions.start({ ...call, action: 'apt_update_analyze' }, follow));
      if (!rebootRequired) return { status: 'skipped', message: 'No reboot is needed.' };
    }
    // These do not wait in the reboot's lane, and it would end them.
    if ((await this.operations.busyHosts(['backup', 'snapshot_verify'], [host.id])).size > 0) return undefined;
    return void (await this.actions.start({ ...call, action: 'reboot_verified' }, follow));
  }
}
