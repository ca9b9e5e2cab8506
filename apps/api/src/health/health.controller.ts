import { BUILD } from '@hostkeep/contracts';
import { Controller, Get } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Route } from '../access/route.decorator';
import { Database } from '../database/database';
import { ApiError } from '../http/api-error';
import { HealthDto, VersionDto } from './health.dto';
import { Readiness } from './readiness';

@ApiTags('hub')
@Controller()
export class HealthController {
  constructor(
    private readonly database: Database,
    private readonly readiness: Readiness,
  ) {}

  @Get('healthz')
  @Route('public', 'Check that the hub and its database answer', HealthDto)
  async getHealth(): Promise<HealthDto> {
    if (!this.readiness.isReady) throw new ApiError(503, 'starting', 'The hub is starting. Try again in a moment.');
    await this.database
      .query((manager) => manager.query('SELECT 1'))
      .catch(() => {
        throw new ApiError(503, 'database_unavailable', 'The database does not answer. Check that it is running.');
      });
    return { status: 'ok' };
  }

  @Get('api/version')
  @Route('public', "Get the hub's version", VersionDto)
  getVersion(): VersionDto {
    return BUILD;
  }
}
