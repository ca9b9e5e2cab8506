import type { OperationKind, PlanStep } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { AgentsService, QueryError } from '../../agents/agents.service';
import type { HostDto } from '../../hosts/hosts.dto';
import { ApiError } from '../../http/api-error';
import { OperationsService } from '../../operations/operations.service';
import type { ForecastDto } from '../plans.dto';
import type { Ending, Step, Turn } from './step';

type Spec = Extract<PlanStep, { type: 'hook' }>;

const ANSWER_MS = 10_000;

@Injectable()
export class HookStep implements Step<Spec> {
  constructor(
    private readonly agents: AgentsService,
    private readonly operations: OperationsService,
  ) {
    operations.setPolicy('hook', { cancelRole: 'admin' });
  }

  needs(): OperationKind[] {
    return ['hook'];
  }

  async require({ name }: Spec, host: HostDto): Promise<void> {
    if (!host.online) return;
    const { names } = await this.agents.query(host.id, 'hook_names', {}, ANSWER_MS).catch((error: unknown) => {
      throw error instanceof QueryError ? new ApiError(409, error.code, error.message) : error;
    });
    if (!names.includes(name))
      throw new ApiError(
        409,
        'unknown_hook',
        `Its agent has no hook "${name}". Add it to "hooks" in config.json, and restart the agent.`,
      );
  }

  forecast({ name }: Spec): Promise<ForecastDto> {
    return Promise.resolve({ verdict: 'act', message: `Runs the hook "${name}".` });
  }

  async advance({ name }: Spec, { host, by, done, follow }: Turn): Promise<Ending | undefined> {
    if (done.length > 0) return { status: 'succeeded', message: `Ran "${name}".` };
    return void (await this.operations.start({ host, kind: 'hook', subject: name, params: { name }, by }, follow));
  }
}
