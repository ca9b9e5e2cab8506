import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Database } from '../../database/database';
import { ApiError } from '../../http/api-error';
import { type Page, type PageQuery, paginate } from '../../http/page';
import type { DeleteEventDto, DeleteTaskDto } from '../dto/delete.dto';
import { DeleteEvent, DeleteTask } from '../entities/delete-task.entity';

export function noDeleteTask(): ApiError {
  return new ApiError(404, 'delete_task_not_found', 'No delete was asked for with this run.');
}

@Injectable()
export class DeleteViews {
  constructor(private readonly database: Database) {}

  /** For one page of runs. */
  async byRuns(runIds: string[]): Promise<Map<string, DeleteTaskDto>> {
    if (runIds.length === 0) return new Map();
    const tasks = await this.database.query((manager) => manager.findBy(DeleteTask, { run_id: In(runIds) }));
    return new Map(tasks.map((task) => [task.run_id, toDto(task)]));
  }

  async get(jobId: string, runId: string): Promise<DeleteTaskDto> {
    const task = (await this.byRuns([runId])).get(runId);
    if (task?.job_id !== jobId) throw noDeleteTask();
    return task;
  }

  /** Newest first. */
  events(runId: string, query: PageQuery): Promise<Page<DeleteEventDto>> {
    return this.database.query((manager) =>
      paginate(manager.createQueryBuilder(DeleteEvent, 'event').where({ run_id: runId }), ['seq'], 'DESC', query),
    );
  }
}

function toDto(task: DeleteTask): DeleteTaskDto {
  const {
    target_snapshot: _target,
    requested_by_user_id: _userId,
    prior_status: _prior,
    may_be_partial: _partial,
    first_attempt_at: _first,
    ...shown
  } = task;
  return shown;
}
