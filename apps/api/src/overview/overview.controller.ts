import { Controller, Get, Header, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { prometheusContentType } from 'prom-client';
import { FileRoute, Route } from '../access/route.decorator';
import { MetricsService } from './metrics.service';
import { OverviewDto, OverviewQuery } from './overview.dto';
import { OverviewService } from './overview.service';

@ApiTags('overview')
@Controller()
export class OverviewController {
  constructor(
    private readonly overview: OverviewService,
    private readonly metrics: MetricsService,
  ) {}

  @Get('api/overview')
  @Route('viewer', 'Get what is pending across the fleet, now and over time, and the state of the backups', OverviewDto)
  getOverview(@Query() { days }: OverviewQuery): Promise<OverviewDto> {
    return this.overview.get(days);
  }

  @Get('metrics')
  @Header('Content-Type', prometheusContentType)
  @FileRoute('viewer', 'Get metrics for Prometheus', 'text/plain')
  getMetrics(): Promise<string> {
    return this.metrics.render();
  }
}
