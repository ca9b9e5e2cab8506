import { SKIP_MESSAGES } from '@hostkeep/containers';
import { deployResultSchema, type OperationKind, type PlanStep } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import * as v from 'valibot';
import { timestamp } from '../../database/values';
import type { HostDto } from '../../hosts/hosts.dto';
import type { OperationRecord } from '../../operations/operations.service';
import { DeployService } from '../../services-update/deploy.service';
import { type Offer, OffersService } from '../../services-update/offers.service';
import { ServicesService } from '../../services-update/services.service';
import { ActionsService } from '../../system-update/actions.service';
import { UpdateSettingsService } from '../../system-update/update-settings.service';
import type { ForecastDto } from '../plans.dto';
import { type Ending, listed, type Step, type Turn } from './step';

type Spec = Extract<PlanStep, { type: 'services' }>;

interface Choice {
  units: Offer[];
  /** By folder. */
  stacks: Map<string, Offer[]>;
  /** What is left as it is, and why. */
  remarks: string;
}

export function stackDirOf({ params }: OperationRecord): string | undefined {
  return (params as { vars?: { stackDir?: string } }).vars?.stackDir;
}

@Injectable()
export class ServicesStep implements Step<Spec> {
  constructor(
    private readonly services: ServicesService,
    private readonly offers: OffersService,
    private readonly deploys: DeployService,
    private readonly actions: ActionsService,
    private readonly settings: UpdateSettingsService,
  ) {}

  needs(): OperationKind[] {
    return ['service_deploy'];
  }

  async forecast(spec: Spec, host: HostDto): Promise<ForecastDto> {
    const { units, stacks, remarks } = await this.choose(spec, host, []);
    const names = [...units, ...[...stacks.values()].flat()].map(({ dto }) => dto.slug);
    return names.length > 0
      ? { verdict: 'act', message: `Updates ${listed(names)}.${remarks}` }
      : { verdict: 'nothing', message: `No update is due.${remarks}` };
  }

  async advance(spec: Spec, { host, by, done, follow }: Turn): Promise<Ending | undefined> {
    if (done.length === 0) {
      const { scan } = await this.services.ofHost(host.id, true);
      if (scan.error) return { status: 'failed', message: `Its services could not be listed: ${scan.error.message}` };
    }
    const { units, stacks, remarks } = await this.choose(spec, host, done);
    const isExact = spec.min_age_hours > 0;
    if (units.length > 0) return void (await this.deploys.deployOffers(host, units, isExact, by, follow));
    const [stack] = stacks;
    if (stack) {
      const onlyImages = isExact
        ? stack[1].flatMap(({ awaitedImageId: id, dto }) => [id, dto.update.remote_tag_digest ?? id])
        : undefined;
      const call = {
        host,
        by,
        mode: 'scheduled',
        action: 'docker_compose_apply',
        params: { stackDir: stack[0] },
        vars: { onlyImages },
      } as const;
      return void (await this.actions.start(call, follow));
    }
    const names = done.flatMap(
      (operation) =>
        stackDirOf(operation) ?? v.parse(deployResultSchema, operation.result).services.map(({ unit }) => unit),
    );
    return names.length > 0
      ? { status: 'succeeded', message: `Updated ${listed(names)}.${remarks}` }
      : { status: 'skipped', message: `No update is due.${remarks}` };
  }

  /** Leaves out what `done` has dealt with. */
  private async choose({ min_age_hours: hours }: Spec, host: HostDto, done: OperationRecord[]): Promise<Choice> {
    const { enabled_stacks: enabled } = await this.settings.of(host.id);
    const holdOf = ({ dto, firstSeenAt }: Offer): string | null => {
      if (dto.failed_image) return 'its new image failed before';
      if (dto.compose_dir && !enabled.includes(dto.compose_dir)) return 'its stack is not enabled';
      if (!dto.compose_dir && dto.bulk_skip_reason) return SKIP_MESSAGES[dto.bulk_skip_reason].replace(/\..*/, '');
      if (dto.state !== 'active') return 'it is not running';
      return firstSeenAt > timestamp(-hours * 3_600_000)
        ? `its new image was first seen less than ${hours} h ago`
        : null;
    };
    const all = await this.offers.of(host);
    const held = all.flatMap((offer) => (holdOf(offer) ? `${offer.dto.slug} (${holdOf(offer)})` : []));
    const unchecked = (await this.services.viewsOf(host))
      .filter(({ dto }) => dto.update.detail)
      .map(({ dto }) => dto.slug);

    const stacks = new Map<string, Offer[]>();
    for (const dir of new Set(all.flatMap(({ dto }) => dto.compose_dir ?? []))) {
      const members = all.filter(({ dto }) => dto.compose_dir === dir);
      // A stack is pulled whole, so one image that must wait holds the rest.
      if (!members.some(holdOf) && !done.some((operation) => stackDirOf(operation) === dir)) stacks.set(dir, members);
    }
    return {
      units: done.length > 0 ? [] : all.filter((offer) => !offer.dto.compose_dir && !holdOf(offer)),
      stacks,
      remarks:
        (held.length > 0 ? ` Left: ${listed(held)}.` : '') +
        (unchecked.length > 0 ? ` The registry could not be asked about ${listed(unchecked)}.` : ''),
    };
  }
}
