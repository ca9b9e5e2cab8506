import { Injectable } from '@nestjs/common';
import { IsNull, Not } from 'typeorm';
import type { Actor } from '../../access/actor';
import { Database } from '../../database/database';
import { containsText } from '../../database/sql';
import { HostsService } from '../../hosts/hosts.service';
import { type Page, paginate } from '../../http/page';
import type { JobDto, JobQuery, JobSnapshotsDto } from '../dto/job.dto';
import { Job } from '../entities/job.entity';
import { Snapshot } from '../entities/snapshot.entity';
import { RunViews } from '../runs/run-views';
import { type JobRecord, JobsService } from './jobs.service';

const NONE: JobSnapshotsDto = { count: 0, pinned: 0, bytes: 0, newest_at: null };

@Injectable()
export class JobViews {
  constructor(
    private readonly database: Database,
    private readonly jobs: JobsService,
    private readonly runs: RunViews,
    private readonly hosts: HostsService,
  ) {}

  async list(query: JobQuery, actor: Actor): Promise<Page<JobDto>> {
    const { q, host, deleted } = query;
    const page = await this.database.query((manager) => {
      const builder = manager
        .createQueryBuilder(Job, 'job')
        .where({ deleted_at: deleted ? Not(IsNull()) : IsNull(), ...(host && { node_id: host }) });
      if (q) builder.andWhere(...containsText(['job.name'], q));
      return paginate(builder, ['name', 'id'], 'ASC', query);
    });
    return { ...page, items: await this.toDtos(page.items, actor) };
  }

  async get(id: string, actor: Actor): Promise<JobDto> {
    return (await this.toDtos([await this.jobs.get(id)], actor))[0] as JobDto;
  }

  private async toDtos(jobs: JobRecord[], { role }: Actor): Promise<JobDto[]> {
    const ids = jobs.map(({ id }) => id);
    const hosts = await this.hosts.byIds(jobs.map(({ node_id }) => node_id));
    const [lastRuns, totals] = [await this.runs.latest(ids), await this.totals(ids)];
    return jobs.map(({ due_at: _dueAt, revision: _revision, ...job }) => ({
      ...job,
      spec: role === 'admin' ? job.spec : { ...job.spec, commands: undefined },
      hostname: hosts.get(job.node_id)?.hostname ?? null,
      last_run: lastRuns.get(job.id) ?? null,
      snapshots: totals.get(job.id) ?? NONE,
    }));
  }

  private async totals(ids: string[]): Promise<Map<string, JobSnapshotsDto>> {
    if (ids.length === 0) return new Map();
    const rows = await this.database.query((manager) =>
      manager
        .createQueryBuilder(Snapshot, 'snapshot')
        .select([
          'job_id',
          'COUNT(*) AS total',
          'COUNT(pinned_at) AS pinned',
          'SUM(transfer_bytes) AS bytes',
          'MAX(ended_at) AS newest',
        ])
        .where(`job_id IN (:...ids) AND status = 'present'`, { ids })
        .groupBy('job_id')
        .getRawMany<Record<'job_id' | 'total' | 'pinned' | 'bytes' | 'newest', string>>(),
    );
    return new Map(
      rows.map(({ job_id: id, total, pinned, bytes, newest }) => [
        id,
        { count: Number(total), pinned: Number(pinned), bytes: Number(bytes), newest_at: Number(newest) },
      ]),
    );
  }
}
