import type { OperationKind, PlanStep } from '@hostkeep/contracts';
import { type AptPackage, packageKey, type UpdateSnapshot } from '@hostkeep/update-records';
import { Injectable } from '@nestjs/common';
import type { HostDto } from '../../hosts/hosts.dto';
import { ActionsService } from '../../system-update/actions.service';
import { ExecutionsService } from '../../system-update/executions.service';
import { UpdateSnapshotsService } from '../../system-update/update-snapshots.service';
import type { ForecastDto } from '../plans.dto';
import { counted, type Ending, listed, type Step, type Turn } from './step';

type Spec = Extract<PlanStep, { type: 'apt' }>;

@Injectable()
export class AptStep implements Step<Spec> {
  constructor(
    private readonly actions: ActionsService,
    private readonly snapshots: UpdateSnapshotsService,
    private readonly executions: ExecutionsService,
  ) {}

  needs(): OperationKind[] {
    return ['apt_update_analyze', 'apt_upgrade'];
  }

  async forecast(spec: Spec, host: HostDto): Promise<ForecastDto> {
    const snapshot = await this.snapshots.latest(host.id);
    return snapshot?.apt.checkedAt
      ? judge(spec, snapshot)
      : { verdict: 'act', message: 'It has not been scanned yet. The step scans first.' };
  }

  async advance(spec: Spec, { host, by, done, follow }: Turn): Promise<Ending | undefined> {
    const call = { host, by, mode: 'scheduled' as const };
    const [scan, upgrade] = done;
    if (!scan) return void (await this.actions.start({ ...call, action: 'apt_update_analyze' }, follow));
    const snapshot = await this.snapshots.current(host.id);
    if (upgrade) {
      const { apt, errors = [] } = (await this.executions.get(upgrade.id)).result_json;
      const names = apt?.applied.filter(({ operation }) => operation !== 'unchanged').map(({ name }) => name) ?? [];
      const notes = [...errors.map(({ message }) => ` ${message}`), remarks(snapshot)].join('');
      return names.length > 0
        ? { status: 'succeeded', message: `Changed ${counted(names.length, 'package')}: ${listed(names)}.${notes}` }
        : { status: 'skipped', message: `Nothing was left to upgrade.${notes}` };
    }
    const { verdict, message } = judge(spec, snapshot);
    if (verdict !== 'act') return { status: verdict === 'blocked' ? 'failed' : 'skipped', message };
    const order =
      spec.scope === 'all'
        ? { action: 'apt_dist_upgrade' as const }
        : { action: 'apt_upgrade' as const, params: { only: wanted(spec, snapshot).map(packageKey) } };
    return void (await this.actions.start({ ...call, ...order, vars: { allowRemovals: spec.allow_removals } }, follow));
  }
}

function wanted({ scope }: Spec, { apt }: UpdateSnapshot): AptPackage[] {
  return apt.packages.filter(({ severityHint }) => scope === 'all' || severityHint === 'security');
}

function judge(spec: Spec, snapshot: UpdateSnapshot): ForecastDto {
  if (!snapshot.apt.enabled) return { verdict: 'nothing', message: 'It has no APT.' };
  const names = wanted(spec, snapshot).map(({ name }) => name);
  if (names.length === 0)
    return {
      verdict: 'nothing',
      message: `No ${spec.scope === 'all' ? '' : 'security '}upgrade is pending.${remarks(snapshot)}`,
    };
  // What a few packages would remove, only the host can say. It refuses by itself.
  const removals = spec.scope === 'all' ? (snapshot.apt.removed ?? []).map(({ name }) => name) : [];
  if (removals.length > 0 && !spec.allow_removals)
    return {
      verdict: 'blocked',
      message: `The upgrade would remove ${listed(removals)}, which the plan does not allow.`,
    };
  const removing = removals.length > 0 ? ` Removes ${listed(removals)}.` : '';
  return {
    verdict: 'act',
    message: `Upgrades ${counted(names.length, 'package')}: ${listed(names)}.${removing}${remarks(snapshot)}`,
  };
}

/** What keeps "done" from meaning "fully patched". */
function remarks({ apt, errors = [] }: UpdateSnapshot): string {
  const held = (apt.deferred ?? []).map(({ name }) => name);
  const warnings = errors
    .filter(({ source, severity }) => source === 'apt' && severity !== 'info')
    .map(({ message }) => ` ${message}`);
  return (held.length > 0 ? ` Held back: ${listed(held)}.` : '') + warnings.join('');
}
