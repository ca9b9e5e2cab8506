import type { PlanStep, StepType } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import type { HostDto } from '../../hosts/hosts.dto';
import { ApiError } from '../../http/api-error';
import { OperationsService } from '../../operations/operations.service';
import type { ForecastDto } from '../plans.dto';
import { AptStep } from './apt.step';
import { BackupStep } from './backup.step';
import { CheckStep } from './check.step';
import { HookStep } from './hook.step';
import { OtaStep } from './ota.step';
import { RebootStep } from './reboot.step';
import { ServicesStep } from './services.step';
import type { Ending, Step, Turn } from './step';

/** Any step, by its type. */
@Injectable()
export class Steps {
  private readonly byType: Record<StepType, Step<PlanStep>>;

  constructor(
    private readonly operations: OperationsService,
    backup: BackupStep,
    apt: AptStep,
    services: ServicesStep,
    ota: OtaStep,
    reboot: RebootStep,
    check: CheckStep,
    hook: HookStep,
  ) {
    this.byType = { backup, apt, services, ota, reboot, check, hook };
  }

  /** Throws an ApiError unless the host could take the step. */
  async require(spec: PlanStep, host: HostDto): Promise<void> {
    const step = this.byType[spec.type];
    for (const kind of step.needs(spec)) this.operations.requireAccepted(host, kind);
    await step.require?.(spec, host);
  }

  async forecast(spec: PlanStep, host: HostDto): Promise<ForecastDto> {
    try {
      await this.require(spec, host);
      return await this.byType[spec.type].forecast(spec, host);
    } catch (error) {
      if (!(error instanceof ApiError)) throw error;
      return { verdict: 'blocked', message: error.message };
    }
  }

  advance(spec: PlanStep, turn: Turn): Promise<Ending | undefined> {
    return this.byType[spec.type].advance(spec, turn);
  }
}
