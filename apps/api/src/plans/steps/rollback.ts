import { type CheckStep as CheckSpec, type DeployedService, deployResultSchema } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import * as v from 'valibot';
import { OperationsService } from '../../operations/operations.service';
import { DeployService } from '../../services-update/deploy.service';
import { ActionsService } from '../../system-update/actions.service';
import { ExecutionsService } from '../../system-update/executions.service';
import type { StepStateDto } from '../plans.dto';
import { CheckStep } from './check.step';
import { stackDirOf } from './services.step';
import { type Ending, listed, type Turn } from './step';

/** One operation that undoes another. */
type Undo = { services: DeployedService[] } | { stackDir: string; revertImages: Record<string, string> };

/** Takes back the images that a host's steps put in place. Unlike a step, it goes on after an operation that failed. */
@Injectable()
export class Rollback {
  constructor(
    private readonly operations: OperationsService,
    private readonly deploys: DeployService,
    private readonly actions: ActionsService,
    private readonly executions: ExecutionsService,
    private readonly check: CheckStep,
  ) {}

  /** Latest first. */
  async undosFor(steps: StepStateDto[]): Promise<Undo[]> {
    const ids = steps.flatMap(({ type, operation_ids }) => (type === 'services' ? operation_ids : [])).reverse();
    const operations = await this.operations.byIds(ids);
    const undos: Undo[] = [];
    for (const operation of ids.flatMap((id) => operations.get(id) ?? [])) {
      const [stackDir, deployed] = [stackDirOf(operation), v.safeParse(deployResultSchema, operation.result)];
      const services = deployed.success
        ? deployed.output.services.filter(({ outcome, from_image_id: from }) => outcome === 'updated' && from)
        : [];
      if (services.length > 0) undos.push({ services });
      if (!stackDir || operation.status !== 'succeeded') continue;
      const changes = (await this.executions.get(operation.id)).result_json.docker?.pull?.changes ?? [];
      const images = changes.flatMap(({ serviceName: name, fromImageId: id }) =>
        name && id ? [[name, id] as const] : [],
      );
      if (images.length > 0) undos.push({ stackDir, revertImages: Object.fromEntries(images) });
    }
    return undos;
  }

  /** `check` is the one that failed, which is taken again at the end. */
  async advance(check: CheckSpec | undefined, turn: Turn): Promise<Ending | undefined> {
    const { host, by, steps, done, follow } = turn;
    const undos = await this.undosFor(steps);
    const next = undos[done.length];
    if (next && 'services' in next) return void (await this.deploys.rollBack(host, next.services, by, follow));
    if (next) {
      const { stackDir, revertImages } = next;
      return void (await this.actions.start(
        { host, by, mode: 'scheduled', action: 'docker_compose_apply', params: { stackDir }, vars: { revertImages } },
        follow,
      ));
    }
    const recheck = done[undos.length];
    if (check && !recheck) return void (await this.check.start(check, turn));

    const hasWorked = (index: number): boolean => done[index]?.status === 'succeeded';
    const names = undos.flatMap((undo, index) =>
      !hasWorked(index) ? [] : 'services' in undo ? undo.services.map(({ unit }) => unit) : undo.stackDir,
    );
    const stuck = done.slice(0, undos.length).filter(({ status }) => status !== 'succeeded');
    const sentences = [
      names.length > 0 && `Rolled back ${listed(names)}.`,
      ...stuck.map(({ error }) => `Not rolled back: ${error?.message ?? 'it was cancelled.'}`),
      recheck &&
        (recheck.status === 'succeeded'
          ? 'The check passes again.'
          : `The check still fails: ${recheck.error?.message ?? 'it was cancelled.'}`),
    ];
    return { status: stuck.length > 0 ? 'failed' : 'succeeded', message: sentences.filter(Boolean).join(' ') };
  }
}
