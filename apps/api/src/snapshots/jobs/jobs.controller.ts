import { Body, Controller, Delete, Get, Param, Patch, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../../access/actor';
import { Route } from '../../access/route.decorator';
import { PageQuery } from '../../http/page';
import { DeleteRequests } from '../deletes/delete-requests';
import { CreateJobDto, DeletedJobDto, DeleteJobQuery, JobDto, JobPage, JobQuery, UpdateJobDto } from '../dto/job.dto';
import { RunDto, RunPage, StartedRunDto } from '../dto/run.dto';
import { RunViews } from '../runs/run-views';
import { RunsService } from '../runs/runs.service';
import { JobViews } from './job-views';
import { JobsService } from './jobs.service';

@ApiTags('backups')
@Controller('api/jobs')
export class JobsController {
  constructor(
    private readonly jobs: JobsService,
    private readonly views: JobViews,
    private readonly runs: RunsService,
    private readonly runViews: RunViews,
    private readonly deletes: DeleteRequests,
  ) {}

  @Get()
  @Route('viewer', 'List backup jobs by name', JobPage)
  listJobs(@Query() query: JobQuery, @CurrentActor() actor: Actor): Promise<JobPage> {
    return this.views.list(query, actor);
  }

  @Post()
  @Route('admin', 'Create a backup job', JobDto, 201)
  async createJob(@Body() body: CreateJobDto, @CurrentActor() actor: Actor): Promise<JobDto> {
    return this.views.get(await this.jobs.create(body, actor), actor);
  }

  @Get(':id')
  @Route('viewer', 'Get a backup job', JobDto)
  getJob(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<JobDto> {
    return this.views.get(id, actor);
  }

  @Patch(':id')
  @Route('admin', 'Change a job; a `spec` replaces the old one, and keeps its retention unless it has its own', JobDto)
  async updateJob(@Param('id') id: string, @Body() body: UpdateJobDto, @CurrentActor() actor: Actor): Promise<JobDto> {
    await this.jobs.update(id, body, actor);
    return this.views.get(id, actor);
  }

  @Delete(':id')
  @Route('admin', 'Delete a job, and its snapshots if asked', DeletedJobDto)
  deleteJob(
    @Param('id') id: string,
    @Query() { cascade = false }: DeleteJobQuery,
    @CurrentActor() actor: Actor,
  ): Promise<DeletedJobDto> {
    return this.deletes.deleteJob(id, cascade, actor);
  }

  @Get(':id/runs')
  @Route('viewer', "List a job's runs, newest first", RunPage)
  listRuns(@Param('id') id: string, @Query() query: PageQuery): Promise<RunPage> {
    return this.runViews.list(id, query);
  }

  @Post(':id/runs')
  @Route('operator', 'Back up now', StartedRunDto, 202)
  startRun(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<StartedRunDto> {
    return this.runs.start(id, 'manual', actor);
  }

  @Get(':id/runs/:run')
  @Route('viewer', 'Get a run', RunDto)
  getRun(@Param('id') id: string, @Param('run') runId: string): Promise<RunDto> {
    return this.runViews.get(id, runId);
  }
}
