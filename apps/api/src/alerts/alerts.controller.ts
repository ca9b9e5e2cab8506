import { Controller, Get, Param, Post, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { type Actor, CurrentActor } from '../access/actor';
import { Route } from '../access/route.decorator';
import { AlertsService } from './alerts.service';
import { AlertDto, AlertPage, AlertQuery, AlertSummaryDto } from './dto/alert.dto';

@ApiTags('alerts')
@Controller('api/alerts')
export class AlertsController {
  constructor(private readonly alerts: AlertsService) {}

  @Get()
  @Route('viewer', 'List alerts, newest first', AlertPage)
  listAlerts(@Query() query: AlertQuery): Promise<AlertPage> {
    return this.alerts.list(query);
  }

  @Get('summary')
  @Route('viewer', 'Count the unresolved alerts', AlertSummaryDto)
  getAlertSummary(): Promise<AlertSummaryDto> {
    return this.alerts.summary();
  }

  @Post(':id/acknowledge')
  @Route('operator', 'Say that somebody has seen an alert', AlertDto)
  acknowledgeAlert(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<AlertDto> {
    return this.alerts.acknowledge(id, actor);
  }

  @Post(':id/resolve')
  @Route('operator', 'Resolve an alert by hand', AlertDto)
  resolveAlert(@Param('id') id: string, @CurrentActor() actor: Actor): Promise<AlertDto> {
    return this.alerts.resolveByHand(id, actor);
  }
}
