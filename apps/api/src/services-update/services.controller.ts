import { HUB_HOST_ID } from '@hostkeep/contracts';
import { Body, Controller, Get, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor, requireRole } from '../access/actor';
import { Route } from '../access/route.decorator';
import { OptionalBody } from '../http/optional-body';
import { DeployService } from './deploy.service';
import { BulkDeployDto, BulkDeployReplyDto, DeployDto, DeployReplyDto } from './dto/deploy.dto';
import { OnHostQuery, OnUnitQuery } from './dto/host-query.dto';
import {
  FleetServicesQuery,
  HostServicesDto,
  HostServicesQuery,
  ServicePage,
  ServiceSummaryDto,
} from './dto/service.dto';
import { ServicesService } from './services.service';

@ApiTags('services')
@Controller('api')
export class ServicesController {
  constructor(
    private readonly services: ServicesService,
    private readonly deploys: DeployService,
  ) {}

  @Get('services')
  @Route('viewer', "List the fleet's services", ServicePage)
  listFleetServices(@Query() query: FleetServicesQuery, @CurrentActor() actor: Actor): Promise<ServicePage> {
    if (query.refresh) requireRole(actor, 'operator');
    return this.services.ofFleet(query);
  }

  @Get('services/summary')
  @Route('viewer', "Count the fleet's services by status", ServiceSummaryDto)
  getServiceSummary(): Promise<ServiceSummaryDto> {
    return this.services.summary();
  }

  @Get('manual/services')
  @Route('viewer', "List one host's services", HostServicesDto)
  listHostServices(@Query() query: HostServicesQuery, @CurrentActor() actor: Actor): Promise<HostServicesDto> {
    if (query.refresh) requireRole(actor, 'operator');
    return this.services.ofHost(query.host ?? HUB_HOST_ID, query.refresh ?? false);
  }

  @Post('manual/services/:slug')
  @Route('operator', 'Deploy one service: pull, restart, verify, and roll back on failure', DeployReplyDto, 202)
  @OptionalBody(DeployDto)
  deployService(
    @Param('slug') slug: string,
    @Query() query: OnUnitQuery,
    @Body() body: DeployDto,
    @CurrentActor() actor: Actor,
  ): Promise<DeployReplyDto> {
    return this.deploys.deployOne(query.host ?? HUB_HOST_ID, slug, query.user, body, actor);
  }

  @Post('manual/deploy')
  @Route('operator', "Deploy a host's services, one after another", BulkDeployReplyDto, 202)
  @OptionalBody(BulkDeployDto)
  deployServices(
    @Query() query: OnHostQuery,
    @Body() body: BulkDeployDto,
    @CurrentActor() actor: Actor,
  ): Promise<BulkDeployReplyDto> {
    return this.deploys.deployAll(query.host ?? HUB_HOST_ID, body, actor);
  }
}
