import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database';
import { ApiError } from '../../http/api-error';
import { type Page, type PageQuery, paginate } from '../../http/page';
import { OperationsService } from '../../operations/operations.service';
import { DeleteViews } from '../deletes/delete-views';
import type { RunDto } from '../dto/run.dto';
import { Run } from '../entities/run.entity';
import { JobsService } from '../jobs/jobs.service';

@Injectable()
export class RunViews {
  constructor(
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly deletes: DeleteViews,
    private readonly operations: OperationsService,
  ) {}

  async list(jobId: string, query: PageQuery): Promise<Page<RunDto>> {
    await this.jobs.get(jobId);
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(Run, 'run').where({ job_id: jobId }), ['started_at', 'id'], 'DESC', query),
    );
    return { ...page, items: await this.toDtos(page.items) };
  }

  async get(jobId: string, id: string): Promise<RunDto> {
    const [run] = await this.toDtos(await this.database.query((manager) => manager.findBy(Run, { id, job_id: jobId })));
    if (!run) throw new ApiError(404, 'run_not_found', 'This job has no such run.');
    return run;
  }

  /** By job. */
  async latest(jobIds: string[]): Promise<Map<string, RunDto>> {
    if (jobIds.length === 0) return new Map();
    const newest = 'SELECT id FROM runs WHERE job_id = jobs.id ORDER BY started_at DESC, id DESC LIMIT 1';
    const runs = await this.database.query((manager) =>
      manager
        .createQueryBuilder(Run, 'run')
        .where(`run.id IN (SELECT (${newest}) FROM jobs WHERE jobs.id IN (:...jobIds))`, { jobIds })
        .getMany(),
    );
    return new Map((await this.toDtos(runs)).map((run) => [run.job_id, run]));
  }

  private async toDtos(runs: Run[]): Promise<RunDto[]> {
    const operations = await this.operations.byIds(
      runs.flatMap((run) => (run.status === 'running' && run.operation_id) || []),
    );
    const cleanups = await this.deletes.byRuns(runs.filter(({ status }) => status !== 'success').map(({ id }) => id));
    return runs.map(({ target_snapshot: _target, ...run }) => {
      const operation = operations.get(run.operation_id ?? '');
      const status = operation?.status === 'queued' ? 'queued' : run.status;
      return { ...run, status, progress: operation?.progress ?? null, cleanup: cleanups.get(run.id) ?? null };
    });
  }
}
