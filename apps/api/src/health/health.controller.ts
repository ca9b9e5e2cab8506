import { BUILD } from '@hostkeep/contracts';
import { Controller, Get, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Route } from '../access/route.decorator';
import { Cluster } from '../cluster/cluster.service';
import { Hub } from '../cluster/hub.entity';
import { Database } from '../database/database';
import { databaseUnavailable } from '../database/failures';
import { readShared } from '../database/shared-values';
import { HostPresence } from '../hosts/presence.service';
import { ApiError } from '../http/api-error';
import { mapPage, PageQuery, paginate } from '../http/page';
import { Settings } from '../settings/settings';
import { BannerDto, HealthDto, HubPage, VersionDto } from './health.dto';
import { Readiness } from './readiness';

@ApiTags('hub')
@Controller()
export class HealthController {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly cluster: Cluster,
    private readonly presence: HostPresence,
    private readonly readiness: Readiness,
  ) {}

  @Get('healthz')
  @Route('public', 'Check that the hub and its database answer', HealthDto)
  async getHealth(): Promise<HealthDto> {
    if (this.readiness.phase === 'starting')
      throw new ApiError(503, 'starting', 'The hub is starting. Try again in a moment.');
    await this.database
      .query((manager) => manager.query('SELECT 1'))
      .catch(() => {
        throw databaseUnavailable();
      });
    return { status: 'ok' };
  }

  @Get('readyz')
  @Route('public', 'Check that this hub should be sent requests and agents', HealthDto)
  async getReadiness(): Promise<HealthDto> {
    if (this.readiness.phase === 'draining') throw new ApiError(503, 'draining', 'This hub is stopping. Use another.');
    const health = await this.getHealth();
    if (!this.cluster.isMember) throw databaseUnavailable();
    return health;
  }

  @Get('api/hubs')
  @Route('viewer', 'List the hubs that are running on this database, oldest first', HubPage)
  async listHubs(@Query() query: PageQuery): Promise<HubPage> {
    const hosts = await this.presence.countByHub();
    const { page, leader } = await this.database.query(async (manager) => ({
      page: await paginate(manager.createQueryBuilder(Hub, 'hub'), ['id'], 'ASC', query),
      leader: await readShared(manager, 'leader'),
    }));
    return mapPage(page, (hub) => ({ ...hub, is_leader: hub.id === leader, hosts: hosts.get(hub.id) ?? 0 }));
  }

  @Get('api/banner')
  @Route('viewer', 'Get the text that every page shows', BannerDto)
  getBanner(): BannerDto {
    return { text: this.settings.banner };
  }

  @Get('api/version')
  @Route('public', "Get the hub's version", VersionDto)
  getVersion(): VersionDto {
    return BUILD;
  }
}
