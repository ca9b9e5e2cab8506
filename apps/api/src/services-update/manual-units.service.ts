import { isSameUnit, MAX_SERVICES_PER_HOST, type ManualUnit, slugOf } from '@hostkeep/contracts';
import { parseImageReference } from '@hostkeep/registry';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor';
import { AgentsService, QueryError } from '../agents/agents.service';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { HostsService, hostTarget } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { mapPage, type Page, paginate } from '../http/page';
import { OperationsService } from '../operations/operations.service';
import { Settings } from '../settings/settings';
import type { AddManualUnitDto, ManualUnitsQuery } from './dto/manual-unit.dto';
import { ManualUnitEntry } from './entities/manual-unit-entry.entity';
import { RefreshService } from './refresh.service';

/** Units that discovery cannot find, such as a hand-written one around `podman run`. */
@Injectable()
export class ManualUnitsService {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly hosts: HostsService,
    private readonly agents: AgentsService,
    private readonly operations: OperationsService,
    private readonly refresh: RefreshService,
    private readonly audit: AuditService,
  ) {}

  async list(hostId: string, query: ManualUnitsQuery): Promise<Page<ManualUnit>> {
    await this.hosts.get(hostId);
    const page = await this.database.query((manager) =>
      paginate(
        manager.createQueryBuilder(ManualUnitEntry, 'entry').where({ host_id: hostId }),
        ['unit', 'user'],
        'ASC',
        query,
      ),
    );
    return mapPage(page, ({ user, unit, image, container }) => ({ user, unit, image, container }));
  }

  /** Adding a unit again replaces its entry. */
  async add(hostId: string, request: AddManualUnitDto, actor: Actor): Promise<ManualUnit> {
    const host = await this.hosts.get(hostId);
    this.operations.requireAvailable(host, 'service_deploy');
    const { user = 'root', image = null, container = null } = request;
    const entry: ManualUnit = { user, unit: `${slugOf(request.unit)}.service`, image, container };
    if (image && !parseImageReference(image)) {
      throw new ApiError(
        400,
        'invalid_input',
        `"${image}" is not an image name. Write it like registry.example.com/team/app:tag.`,
      );
    }
    await this.requireOnHost(hostId, entry);
    await this.database.transaction(async (manager) => {
      await manager.upsert(ManualUnitEntry, { host_id: hostId, ...entry }, ['host_id', 'user', 'unit']);
      if ((await manager.countBy(ManualUnitEntry, { host_id: hostId })) > MAX_SERVICES_PER_HOST) {
        throw new ApiError(
          409,
          'too_many_units',
          `A host can have ${MAX_SERVICES_PER_HOST} units added by hand. Remove one first.`,
        );
      }
      await this.audit.record(actor, 'service.unit_added', hostTarget(host), entry);
    });
    await this.refresh.rescan(hostId);
    return entry;
  }

  async remove(hostId: string, slug: string, user: string, actor: Actor): Promise<void> {
    const host = await this.hosts.get(hostId);
    const key = { user, unit: `${slugOf(slug)}.service` };
    await this.database.transaction(async (manager) => {
      const { affected } = await manager.delete(ManualUnitEntry, { host_id: hostId, ...key });
      if (!affected)
        throw new ApiError(
          404,
          'unit_not_found',
          `${key.unit} of ${user} was not added by hand. Pass ?user= for a user's unit.`,
        );
      await this.audit.record(actor, 'service.unit_removed', hostTarget(host), key);
    });
    await this.refresh.rescan(hostId);
  }

  private async requireOnHost(hostId: string, entry: ManualUnit): Promise<void> {
    const { services } = await this.agents
      .query(hostId, 'service_inventory', { manual_units: [entry] }, this.settings.refreshTimeoutMs)
      .catch((error: unknown) => {
        throw error instanceof QueryError ? new ApiError(502, 'scan_failed', error.message) : error;
      });
    if (services.some((service) => isSameUnit(service, entry))) return;
    throw new ApiError(
      422,
      'unit_not_on_host',
      `systemd knows no ${entry.unit} for ${entry.user}. Check the name and the user, and run "systemctl daemon-reload".`,
    );
  }
}
