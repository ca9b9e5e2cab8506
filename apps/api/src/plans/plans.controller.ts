import { planSpecSchema } from '@hostkeep/contracts';
import { Body, Controller, Delete, Get, Param, Post, Put, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { OptionalBody } from '../http/optional-body';
import { PageQuery } from '../http/page';
import { parseRecord, RecordBody } from '../http/parse-record';
import { PlanRunsService } from './plan-runs.service';
import { PlanViews } from './plan-views';
import { PlanDto, PlanPage, PlanPreviewDto, PlanQuery, PlanRunDto, StartPlanRunDto } from './plans.dto';
import { PlansService } from './plans.service';

@ApiTags('plans')
@Controller('api/plans')
export class PlansController {
  constructor(
    private readonly plans: PlansService,
    private readonly runs: PlanRunsService,
    private readonly views: PlanViews,
  ) {}

  @Get()
  @Route('viewer', 'List maintenance plans by name', PlanPage)
  listPlans(@Query() query: PlanQuery): Promise<PlanPage> {
    return this.views.list(query);
  }

  @Post()
  @RecordBody('PlanSpec')
  @Route('admin', 'Create a plan, which is off until it is enabled', PlanDto, 201)
  async createPlan(@Body() body: unknown, @CurrentActor() actor: Actor): Promise<PlanDto> {
    return this.views.get(await this.plans.create(parseRecord(planSpecSchema, body, 'plan'), actor));
  }

  @Get(':id')
  @Route('viewer', 'Get a plan', PlanDto)
  getPlan(@Param('id') id: string): Promise<PlanDto> {
    return this.views.get(id);
  }

  @Put(':id')
  @RecordBody('PlanSpec')
  @Route('admin', 'Replace a plan; a run that is under way keeps its steps', PlanDto)
  async updatePlan(@Param('id') id: string, @Body() body: unknown, @CurrentActor() actor: Actor): Promise<PlanDto> {
    await this.plans.update(id, parseRecord(planSpecSchema, body, 'plan'), actor);
    return this.views.get(id);
  }

  @Delete(':id')
  @Route('admin', 'Delete a plan, with its runs')
  deletePlan(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.plans.remove(id, actor);
  }

  @Post(':id/preview')
  @Route('viewer', 'Say what would happen to each host now, by the latest scans', PlanPreviewDto)
  previewPlan(@Param('id') id: string, @Query() query: PageQuery): Promise<PlanPreviewDto> {
    return this.plans.preview(id, query);
  }

  @Post(':id/enable')
  @Route('admin', 'Let a plan run in its windows', PlanDto)
  async enablePlan(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<PlanDto> {
    await this.plans.setEnabled(id, true, actor);
    return this.views.get(id);
  }

  @Post(':id/disable')
  @Route('admin', 'Open no further window; a run that is under way goes on', PlanDto)
  async disablePlan(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<PlanDto> {
    await this.plans.setEnabled(id, false, actor);
    return this.views.get(id);
  }

  @Post(':id/runs')
  @OptionalBody(StartPlanRunDto)
  @Route('admin', 'Run a plan now', PlanRunDto, 202)
  async startPlanRun(
    @Param('id') id: string,
    @Body() body: StartPlanRunDto,
    @CurrentActor() actor: Actor,
  ): Promise<PlanRunDto> {
    return this.views.run(await this.runs.startNow(id, body.expected_hosts, actor));
  }
}
