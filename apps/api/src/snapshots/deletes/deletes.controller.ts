import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../../access/actor';
import { Route } from '../../access/route.decorator';
import { OptionalBody } from '../../http/optional-body';
import { PageQuery } from '../../http/page';
import {
  DeleteEventPage,
  DeleteSnapshotDto,
  DeleteSnapshotsDto,
  DeleteTaskDto,
  QueuedDeletesDto,
  ReasonDto,
} from '../dto/delete.dto';
import { DeleteRequests } from './delete-requests';
import { DeleteViews } from './delete-views';

@ApiTags('backups')
@Controller('api/jobs/:id/snapshots')
export class DeletesController {
  constructor(
    private readonly requests: DeleteRequests,
    private readonly views: DeleteViews,
  ) {}

  @Post('delete')
  @Route('admin', 'Queue the delete of several snapshots: all of them, or none', QueuedDeletesDto, 202)
  deleteSnapshots(
    @Param('id') id: string,
    @Body() body: DeleteSnapshotsDto,
    @CurrentActor() actor: Actor,
  ): Promise<QueuedDeletesDto> {
    return this.requests.delete(id, body.run_ids, body, actor);
  }

  @Post(':run/delete')
  @OptionalBody(DeleteSnapshotDto)
  @Route('admin', 'Queue the delete of a snapshot', QueuedDeletesDto, 202)
  deleteSnapshot(
    @Param('id') id: string,
    @Param('run') runId: string,
    @Body() body: DeleteSnapshotDto,
    @CurrentActor() actor: Actor,
  ): Promise<QueuedDeletesDto> {
    return this.requests.delete(id, [runId], body, actor);
  }

  @Get(':run/delete')
  @Route('viewer', "Get the delete task of a snapshot, or of a failed run's leftovers", DeleteTaskDto)
  getDeleteTask(@Param('id') id: string, @Param('run') runId: string): Promise<DeleteTaskDto> {
    return this.views.get(id, runId);
  }

  @Get(':run/delete/events')
  @Route('viewer', "List a delete task's events, newest first", DeleteEventPage)
  async listDeleteEvents(
    @Param('id') id: string,
    @Param('run') runId: string,
    @Query() query: PageQuery,
  ): Promise<DeleteEventPage> {
    await this.views.get(id, runId);
    return this.views.events(runId, query);
  }

  @Post(':run/delete/retry-now')
  @Route('admin', 'Make the next attempt at once', DeleteTaskDto)
  async retryDeleteNow(
    @Param('id') id: string,
    @Param('run') runId: string,
    @CurrentActor() actor: Actor,
  ): Promise<DeleteTaskDto> {
    await this.requests.retryNow(id, runId, actor);
    return this.views.get(id, runId);
  }

  @Post(':run/delete/ignore')
  @OptionalBody(ReasonDto)
  @Route('admin', 'Make no further attempt; before the first one, this undoes the delete', DeleteTaskDto)
  async ignoreDelete(
    @Param('id') id: string,
    @Param('run') runId: string,
    @Body() { reason }: ReasonDto,
    @CurrentActor() actor: Actor,
  ): Promise<DeleteTaskDto> {
    await this.requests.ignore(id, runId, reason || null, actor);
    return this.views.get(id, runId);
  }
}
