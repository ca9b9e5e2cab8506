import { Controller, Get, Header, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { FileRoute, Route } from '../access/route.decorator';
import { PageQuery } from '../http/page';
import { PlanRunsService } from './plan-runs.service';
import { PlanViews } from './plan-views';
import { PlanRunDto, PlanRunHostPage, PlanRunPage, PlanRunQuery } from './plans.dto';

@ApiTags('plans')
@Controller('api/plan-runs')
export class PlanRunsController {
  constructor(
    private readonly runs: PlanRunsService,
    private readonly views: PlanViews,
  ) {}

  @Get()
  @Route('viewer', 'List the runs of plans, newest first', PlanRunPage)
  listPlanRuns(@Query() query: PlanRunQuery): Promise<PlanRunPage> {
    return this.views.listRuns(query);
  }

  @Get(':id')
  @Route('viewer', "Get a plan's run", PlanRunDto)
  getPlanRun(@Param('id') id: string): Promise<PlanRunDto> {
    return this.views.run(id);
  }

  @Get(':id/hosts')
  @Route('viewer', "List a run's hosts in order, each with its steps", PlanRunHostPage)
  listPlanRunHosts(@Param('id') id: string, @Query() query: PageQuery): Promise<PlanRunHostPage> {
    return this.views.hosts(id, query);
  }

  @Get(':id/report')
  @Header('Content-Type', 'text/plain; charset=utf-8')
  @FileRoute('viewer', "Get a run's report", 'text/plain')
  getPlanRunReport(@Param('id') id: string): Promise<string> {
    return this.views.report(id);
  }

  @Post(':id/pause')
  @Route('operator', 'Start no further host; those under way go on', PlanRunDto)
  async pausePlanRun(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<PlanRunDto> {
    await this.runs.steer(id, 'paused', actor);
    return this.views.run(id);
  }

  @Post(':id/resume')
  @Route('admin', 'Go on after a pause', PlanRunDto)
  async resumePlanRun(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<PlanRunDto> {
    await this.runs.steer(id, 'resumed', actor);
    return this.views.run(id);
  }

  @Post(':id/cancel')
  @Route('admin', 'Start no further host, and stop each after the change that it is making', PlanRunDto)
  async cancelPlanRun(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<PlanRunDto> {
    await this.runs.steer(id, 'cancel_requested', actor);
    return this.views.run(id);
  }
}
