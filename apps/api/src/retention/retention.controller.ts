import { type RetentionPolicy, retentionPolicySchema } from '@hostkeep/contracts';
import { Body, Controller, Delete, Get, Param, Post, Put } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { RecordRoute, Route } from '../access/route.decorator';
import { OptionalBody } from '../http/optional-body';
import { parseRecord, RecordBody } from '../http/parse-record';
import { SnapshotsService } from '../snapshots/catalog/snapshots.service';
import { JobsService } from '../snapshots/jobs/jobs.service';
import { OverdueWatch } from './overdue-watch';
import { PoliciesService } from './policies.service';
import { AppliedRetentionDto, ApplyRetentionDto, PreviewRetentionDto, RetentionPreviewDto } from './retention.dto';
import { RetentionService } from './retention.service';

function parsePolicy(body: unknown): RetentionPolicy {
  return parseRecord(retentionPolicySchema, body, 'retention');
}

@ApiTags('retention')
@Controller('api')
export class RetentionController {
  constructor(
    private readonly retention: RetentionService,
    private readonly policies: PoliciesService,
    private readonly jobs: JobsService,
    private readonly snapshots: SnapshotsService,
    private readonly overdue: OverdueWatch,
  ) {}

  @Get('retention/default')
  @RecordRoute('viewer', 'Get the policy of the jobs that have none of their own', 'RetentionPolicy')
  getDefaultRetention(): Promise<RetentionPolicy> {
    return this.policies.byDefault();
  }

  @Put('retention/default')
  @RecordBody('RetentionPolicy')
  @RecordRoute('admin', 'Set the policy of the jobs that have none of their own', 'RetentionPolicy')
  async setDefaultRetention(@Body() body: unknown, @CurrentActor() actor: Actor): Promise<RetentionPolicy> {
    await this.policies.setDefault(parsePolicy(body), actor);
    return this.policies.byDefault();
  }

  @Get('jobs/:id/retention')
  @RecordRoute('viewer', "Get the policy in force: the job's own, or else the default", 'RetentionPolicy')
  async getRetention(@Param('id') id: string): Promise<RetentionPolicy> {
    return this.policies.of(await this.jobs.get(id));
  }

  @Put('jobs/:id/retention')
  @RecordBody('RetentionPolicy')
  @RecordRoute('admin', 'Give a job a policy of its own', 'RetentionPolicy')
  async setRetention(
    @Param('id') id: string,
    @Body() body: unknown,
    @CurrentActor() actor: Actor,
  ): Promise<RetentionPolicy> {
    await this.policies.set(id, parsePolicy(body), actor);
    return this.getRetention(id);
  }

  @Delete('jobs/:id/retention')
  @Route('admin', 'Have a job follow the default policy')
  resetRetention(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.policies.set(id, null, actor);
  }

  @Post('jobs/:id/retention/preview')
  @OptionalBody(PreviewRetentionDto)
  @Route('viewer', 'Say what a policy would keep and delete now, and why', RetentionPreviewDto)
  previewRetention(
    @Param('id') id: string,
    @Body() { retention }: PreviewRetentionDto,
    @CurrentActor() actor: Actor,
  ): Promise<RetentionPreviewDto> {
    return this.retention.preview(
      id,
      retention === undefined || retention === null ? undefined : parsePolicy(retention),
      actor,
    );
  }

  @Post('jobs/:id/retention/apply')
  @OptionalBody(ApplyRetentionDto)
  @Route(
    'admin',
    'Queue the deletes of the policy in force, but no more than your preview of it showed',
    AppliedRetentionDto,
    202,
  )
  async applyRetention(
    @Param('id') id: string,
    @Body() body: ApplyRetentionDto,
    @CurrentActor() actor: Actor,
  ): Promise<AppliedRetentionDto> {
    const queued = await this.retention.apply(id, body.preview_id, actor);
    await this.overdue.check(id);
    return { queued, delete_total: queued.length };
  }

  @Post('jobs/:id/retention/resume')
  @Route('admin', 'End the pause after a collapse, and take the latest size as normal')
  resumeRetention(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<void> {
    return this.snapshots.acceptCollapse(id, actor);
  }
}
