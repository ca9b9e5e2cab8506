import type { CheckStep as Spec, HealthCheck, OperationKind } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { OperationsService } from '../../operations/operations.service';
import { OffersService } from '../../services-update/offers.service';
import type { ForecastDto } from '../plans.dto';
import { counted, type Ending, listed, type Step, type Turn } from './step';

@Injectable()
export class CheckStep implements Step<Spec> {
  constructor(
    private readonly operations: OperationsService,
    private readonly offers: OffersService,
  ) {}

  needs(): OperationKind[] {
    return ['health_check'];
  }

  forecast(spec: Spec): Promise<ForecastDto> {
    return Promise.resolve({ verdict: 'act', message: `Checks ${listed(subjects(spec, 'the containers that run'))}.` });
  }

  async advance(spec: Spec, turn: Turn): Promise<Ending | undefined> {
    const { length } = turn.baseline;
    const names = subjects(spec, length > 0 ? counted(length, 'container') : null);
    if (names.length === 0)
      return { status: 'skipped', message: 'It ran no container, and the check has nothing else to look at.' };
    return turn.done.length > 0
      ? { status: 'succeeded', message: `Passed: ${listed(names)}.` }
      : void (await this.start(spec, turn));
  }

  async start({ type: _type, containers, ...check }: Spec, { host, by, baseline, follow }: Turn): Promise<void> {
    const params: HealthCheck = {
      ...check,
      services: containers ? baseline : [],
      manual_units: await this.offers.manualUnits(host.id),
    };
    await this.operations.start({ host, kind: 'health_check', subject: '', params, by }, follow);
  }
}

function subjects({ units, containers, http, tcp }: Spec, containersText: string | null): string[] {
  // A query may hold a token.
  const probes = [...http.map(({ url }) => url.replace(/\?.*/, '')), ...tcp.map(({ host, port }) => `${host}:${port}`)];
  return [...units, ...(containers && containersText ? [containersText] : []), ...probes];
}
