import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../../access/actor';
import { Route } from '../../access/route.decorator';
import { StartedDto } from '../dto/run.dto';
import {
  EntryQuery,
  RestoreDto,
  SnapshotDetailDto,
  SnapshotEntryPage,
  SnapshotPage,
  SnapshotQuery,
} from '../dto/snapshot.dto';
import { SnapshotReads } from './snapshot-reads';
import { SnapshotScans } from './snapshot-scans';
import { SnapshotsService } from './snapshots.service';

@ApiTags('backups')
@Controller('api/jobs/:id/snapshots')
export class SnapshotsController {
  constructor(
    private readonly snapshots: SnapshotsService,
    private readonly reads: SnapshotReads,
    private readonly scans: SnapshotScans,
  ) {}

  @Get()
  @Route('viewer', "List a job's snapshots, newest first", SnapshotPage)
  listSnapshots(@Param('id') id: string, @Query() query: SnapshotQuery): Promise<SnapshotPage> {
    return this.snapshots.list(id, query);
  }

  @Post('scan')
  @Route('admin', 'Index the whole snapshots that are on the target', StartedDto, 202)
  async scanSnapshots(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<StartedDto> {
    return { operation_id: await this.scans.start(id, actor) };
  }

  @Get(':run')
  @Route('viewer', 'Get a snapshot, with its delete task and the latest events of that', SnapshotDetailDto)
  getSnapshot(@Param('id') id: string, @Param('run') runId: string): Promise<SnapshotDetailDto> {
    return this.snapshots.get(id, runId);
  }

  @Get(':run/entries')
  @Route('viewer', 'List one folder of a snapshot', SnapshotEntryPage)
  listSnapshotEntries(
    @Param('id') id: string,
    @Param('run') runId: string,
    @Query() query: EntryQuery,
  ): Promise<SnapshotEntryPage> {
    return this.reads.browse(id, runId, query);
  }

  @Post(':run/pin')
  @Route('operator', 'Keep a snapshot from retention, and withdraw a delete that has not begun', SnapshotDetailDto)
  async pinSnapshot(
    @Param('id') id: string,
    @Param('run') runId: string,
    @CurrentActor() actor: Actor,
  ): Promise<SnapshotDetailDto> {
    await this.snapshots.pin(id, runId, actor);
    return this.snapshots.get(id, runId);
  }

  @Post(':run/unpin')
  @Route('operator', 'Leave a snapshot to retention again', SnapshotDetailDto)
  async unpinSnapshot(
    @Param('id') id: string,
    @Param('run') runId: string,
    @CurrentActor() actor: Actor,
  ): Promise<SnapshotDetailDto> {
    await this.snapshots.unpin(id, runId, actor);
    return this.snapshots.get(id, runId);
  }

  @Post(':run/verify')
  @Route('operator', 'Read all of a snapshot, and check each hash', StartedDto, 202)
  async verifySnapshot(
    @Param('id') id: string,
    @Param('run') runId: string,
    @CurrentActor() actor: Actor,
  ): Promise<StartedDto> {
    return { operation_id: await this.reads.verify(id, runId, actor) };
  }

  @Post(':run/restore')
  @Route('admin', 'Restore a snapshot, or paths of it, into a folder of any agent', StartedDto, 202)
  async restoreSnapshot(
    @Param('id') id: string,
    @Param('run') runId: string,
    @Body() body: RestoreDto,
    @CurrentActor() actor: Actor,
  ): Promise<StartedDto> {
    return { operation_id: await this.reads.restore(id, runId, body, actor) };
  }
}
