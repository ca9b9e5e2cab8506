import { Injectable } from '@nestjs/common';
import { Database } from '../../database/database';
import { unixTime } from '../../database/values';
import { Settings } from '../../settings/settings';
import { STORED } from '../dto/snapshot.dto';
import { Job } from '../entities/job.entity';
import { Run } from '../entities/run.entity';

/** Forgets old runs, but never one that may still have data on a target. */
@Injectable()
export class RunPruner {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
  ) {}

  async prune(): Promise<void> {
    const { runKeepMs } = this.settings;
    const values = { cutoff: unixTime() - runKeepMs / 1000, stored: STORED };
    const hasData = 'SELECT 1 FROM run_artifacts a WHERE a.run_id = runs.id AND a.status IN (:...stored)';
    const hasTask = `SELECT 1 FROM artifact_delete_tasks t WHERE t.run_id = runs.id AND (t.status NOT IN ('done', 'ignored') OR t.updated_at >= :cutoff)`;
    const isSpent = `ended_at < :cutoff AND NOT EXISTS (${hasData}) AND NOT EXISTS (${hasTask})`;
    await this.database.deleteWhere(Run, isSpent, values);
    const isEmpty = 'deleted_at IS NOT NULL AND NOT EXISTS (SELECT 1 FROM runs WHERE runs.job_id = jobs.id)';
    await this.database.deleteWhere(Job, isEmpty, {});
  }
}
