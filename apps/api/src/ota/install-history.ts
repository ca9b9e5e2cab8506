import { type OtaInstall, otaInstalledSchema } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import type { EntityManager, SelectQueryBuilder } from 'typeorm';
import * as v from 'valibot';
import { AgentsService } from '../agents/agents.service';
import { AlertsService } from '../alerts/alerts.service';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { newId } from '../database/values';
import { type Page, type PageQuery, paginate } from '../http/page';
import { OperationsService } from '../operations/operations.service';
import type { OtaInstallDto } from './dto/device.dto';
import { OtaInstallRecord } from './entities/ota-install-record.entity';

const KEPT_FOR_EACH_HOST = 100;

/** What each device says that it has installed, whoever asked it to. */
@Injectable()
export class InstallHistory {
  constructor(
    private readonly database: Database,
    private readonly operations: OperationsService,
    private readonly alerts: AlertsService,
    agents: AgentsService,
  ) {
    agents.message.listen(({ hostId, envelope: { type, payload } }) =>
      type === 'ota.installed' ? this.record(hostId, v.parse(otaInstalledSchema, payload).installs) : undefined,
    );
  }

  async list(hostId: string, query: PageQuery): Promise<Page<OtaInstallDto>> {
    const { items, next_cursor } = await this.database.query((manager) =>
      paginate(
        manager.createQueryBuilder(OtaInstallRecord, 'install').where({ host_id: hostId }),
        ['id'],
        'DESC',
        query,
      ),
    );
    const operations = await this.operations.byIds(items.map(({ install_id }) => install_id));
    const show = ({ host_id: _hostId, install_id: id, ...install }: OtaInstallRecord): OtaInstallDto => ({
      ...install,
      operation_id: operations.get(id)?.host_id === hostId ? id : null,
    });
    return { items: items.map(show), next_cursor };
  }

  /** The last install of each of these hosts that has one. */
  async current(hostIds: string[]): Promise<Map<string, OtaInstallRecord>> {
    const found = await this.database.query((manager) =>
      inChunks(hostIds, (chunk) => recent(manager, 1).andWhere('install.host_id IN (:...chunk)', { chunk }).getMany()),
    );
    return new Map(found.flat().map((install) => [install.host_id, install]));
  }

  /** By MD5: on how many devices the package is among the last `depth` installs. */
  async usage(depth: number): Promise<Map<string, number>> {
    const rows = await this.database.query((manager) =>
      recent(manager, depth)
        .select('install.package_md5', 'md5')
        .addSelect('COUNT(DISTINCT install.host_id)', 'count')
        .groupBy('install.package_md5')
        .getRawMany<{ md5: string; count: string | number }>(),
    );
    return new Map(rows.map(({ md5, count }) => [md5, Number(count)]));
  }

  expire(): Promise<void> {
    const crowded = 'SELECT host_id FROM ota_installs GROUP BY host_id HAVING COUNT(*) > :kept';
    const ranked = `SELECT id, ROW_NUMBER() OVER (PARTITION BY host_id ORDER BY id DESC) AS place FROM ota_installs WHERE host_id IN (${crowded})`;
    return this.database.deleteWhere(
      OtaInstallRecord,
      `id IN (SELECT id FROM (${ranked}) ranked WHERE place > :kept)`,
      { kept: KEPT_FOR_EACH_HOST },
    );
  }

  private record(hostId: string, installs: OtaInstall[]): Promise<void> {
    if (installs.length === 0) return Promise.resolve();
    const rows = installs.map(({ id, installed_at: at, ...install }) => {
      return { ...install, id: newId(), host_id: hostId, install_id: id, installed_at: at };
    });
    return this.database.transaction(async (manager) => {
      await manager.createQueryBuilder().insert().into(OtaInstallRecord).values(rows).orIgnore().execute();
      const isNewAndWhole = await manager.existsBy(OtaInstallRecord, { id: rows.at(-1)?.id, is_partial: false });
      if (isNewAndWhole) await this.alerts.resolve('ota_failed', hostId);
    });
  }
}

export function hasPackage(install: OtaInstallRecord | undefined, md5: string): boolean {
  return install?.package_md5 === md5 && !install.is_partial;
}

function recent(manager: EntityManager, depth: number): SelectQueryBuilder<OtaInstallRecord> {
  const later =
    'SELECT COUNT(*) FROM ota_installs later WHERE later.host_id = install.host_id AND later.id > install.id';
  return manager.createQueryBuilder(OtaInstallRecord, 'install').where(`(${later}) < :depth`, { depth });
}
