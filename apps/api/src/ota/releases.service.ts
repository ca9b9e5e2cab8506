import type { IncomingMessage } from 'node:http';
import { Injectable } from '@nestjs/common';
import { IsNull, LessThan } from 'typeorm';
import { type Actor, SYSTEM } from '../access/actor';
import { AuditService, type AuditTarget } from '../audit/audit.service';
import { Database } from '../database/database';
import { newId, timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { mapPage, type Page, type PageQuery, paginate } from '../http/page';
import { Settings } from '../settings/settings';
import type { OtaPackageDto, OtaReleaseDto, UpdateOtaReleaseDto, UploadQuery } from './dto/release.dto';
import { OtaRelease } from './entities/ota-release.entity';
import { OtaRollout } from './entities/ota-rollout.entity';
import { InstallHistory } from './install-history';
import { PackageCopies } from './package-copies';
import { PackageFiles } from './package-files';
import { PackageLinks } from './package-links';

const MAX_WARNINGS = 20;
/** A device's package, and the one before it, to which somebody may want to go back. */
const INSTALLS_KEPT = 2;

export function releaseTarget({ id, version }: OtaRelease): AuditTarget {
  return { type: 'ota_release', id, name: version };
}

@Injectable()
export class ReleasesService {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly files: PackageFiles,
    private readonly copies: PackageCopies,
    private readonly links: PackageLinks,
    private readonly history: InstallHistory,
    private readonly audit: AuditService,
  ) {}

  async upload(query: UploadQuery, request: IncomingMessage, actor: Actor): Promise<OtaReleaseDto> {
    const id = newId();
    const { version, size, md5, sha256, modules, warnings } = await this.files.receive(id, request);
    const file = { id, package_size: size, package_sha256: sha256 };
    try {
      if (query.package_md5 && query.package_md5 !== md5)
        throw new ApiError(
          400,
          'md5_mismatch',
          `What arrived has the MD5 ${md5}, not ${query.package_md5}. Send it again.`,
        );
      const same = { package_sha256: sha256, sealed_url: IsNull(), expired_at: IsNull() };
      const twin = await this.database.query((manager) => manager.findOneBy(OtaRelease, same));
      if (twin)
        throw new ApiError(409, 'release_exists', `This package is here already, as ${twin.package_name}.`, {
          release_id: twin.id,
        });
      await this.copies.putInBucket(file);
      await this.add(actor, {
        ...file,
        version,
        package_name: query.package_name ?? `${version.replace(/[/\\]/g, '_')}.zip`,
        package_md5: md5,
        package_signature: query.package_signature ?? null,
        sealed_url: null,
        location: null,
        modules: modules.map(({ name, dst, process_name, files, bytes, post_cmds: commands }) => {
          return { name, dst, process_name, files, bytes, commands: commands.length };
        }),
        warnings: warnings.slice(0, MAX_WARNINGS),
      });
    } catch (error) {
      // After a lost connection to the database, the release may have been stored after all.
      if (error instanceof ApiError || !this.database.isShared) await this.copies.remove(id);
      throw error;
    }
    await this.copies.announce(file);
    return this.get(id);
  }

  /** The hub never fetches it: devices may reach what the hub cannot, and they check the package themselves. */
  async register({ package_url: url, ...fields }: OtaPackageDto, actor: Actor): Promise<OtaReleaseDto> {
    const id = newId();
    const optional = {
      package_sha256: fields.package_sha256 ?? null,
      package_signature: fields.package_signature ?? null,
    };
    await this.add(actor, { id, ...fields, ...optional, ...this.links.conceal(url, id), modules: null, warnings: [] });
    return this.get(id);
  }

  async update(
    id: string,
    { package_url: url, package_signature: signature }: UpdateOtaReleaseDto,
    actor: Actor,
  ): Promise<OtaReleaseDto> {
    const release = await this.find(id);
    if (url && !release.sealed_url)
      throw new ApiError(409, 'release_is_upload', 'The hub serves this release itself, so it has no URL to replace.');
    if (!url && !signature) throw new ApiError(400, 'invalid_input', 'Give package_url, package_signature or both.');
    const changes = { ...(url && this.links.conceal(url, id)), ...(signature && { package_signature: signature }) };
    await this.database.transaction(async (manager) => {
      await manager.update(OtaRelease, { id }, changes);
      await this.audit.record(actor, 'ota.release_changed', releaseTarget(release), {
        url: !!url,
        signature: !!signature,
      });
    });
    return this.get(id);
  }

  async remove(id: string, actor: Actor): Promise<void> {
    await this.database.transaction(async (manager) => {
      const release = await this.find(id);
      // First, so that on PostgreSQL it waits for a rollout that is being started, and then sees it.
      await manager.delete(OtaRelease, { id });
      if (await this.isRollingOut(id))
        throw new ApiError(409, 'release_in_use', 'A rollout of this release is running. Wait for it, or cancel it.');
      await this.audit.record(actor, 'ota.release_deleted', releaseTarget(release));
    });
    await this.copies.remove(id);
  }

  /** For a device that has no hub. A URL that was registered is a secret, and is not given back. */
  async share(id: string, origin: string, seconds: number | undefined, actor: Actor): Promise<OtaPackageDto> {
    const release = await this.use(id);
    if (release.sealed_url)
      throw new ApiError(
        409,
        'release_is_url',
        `The hub does not serve this release. It is at ${release.location ?? ''}.`,
      );
    await this.audit.record(actor, 'ota.link_created', releaseTarget(release));
    const {
      version,
      package_name,
      package_size,
      package_md5,
      package_sha256: sha256,
      package_signature: signature,
    } = release;
    const optional = { package_sha256: sha256 ?? undefined, package_signature: signature ?? undefined };
    return {
      version,
      package_url: origin + this.links.linkTo(release, seconds),
      package_name,
      package_size,
      package_md5,
      ...optional,
    };
  }

  async list(query: PageQuery): Promise<Page<OtaReleaseDto>> {
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(OtaRelease, 'entry'), ['id'], 'DESC', query),
    );
    const usage = await this.history.usage(1);
    return mapPage(page, (release) => toReleaseDto(release, usage));
  }

  async get(id: string): Promise<OtaReleaseDto> {
    return toReleaseDto(await this.find(id), await this.history.usage(1));
  }

  async find(id: string): Promise<OtaRelease> {
    const release = await this.database.query((manager) => manager.findOneBy(OtaRelease, { id }));
    if (!release)
      throw new ApiError(404, 'release_not_found', 'There is no such release. GET /api/ota/releases lists them.');
    return release;
  }

  uploads(): Promise<OtaRelease[]> {
    return this.database.query((manager) => manager.findBy(OtaRelease, { sealed_url: IsNull() }));
  }

  async findAvailable(id: string): Promise<OtaRelease> {
    const release = await this.find(id);
    if (!release.expired_at) return release;
    throw new ApiError(
      410,
      'release_expired',
      `The package of ${release.version} was deleted for want of use. Upload it again.`,
    );
  }

  /** Starts its time to expiry afresh. Inside a transaction, it also keeps the release from going meanwhile. */
  async use(id: string): Promise<OtaRelease> {
    await this.database.query((manager) => manager.update(OtaRelease, { id }, { last_used_at: timestamp() }));
    return this.findAvailable(id);
  }

  /** Deletes the files that nothing has needed for a long time. The newest upload always stays, and so does every record. */
  async expireUnused(): Promise<void> {
    if (this.settings.otaPackageKeepMs === 0) return;
    const stored = { sealed_url: IsNull(), expired_at: IsNull() };
    const unused = { ...stored, last_used_at: LessThan(timestamp(-this.settings.otaPackageKeepMs)) };
    const [, ...older] = await this.database.query((manager) =>
      manager.find(OtaRelease, { where: stored, order: { id: 'DESC' } }),
    );
    const usage = await this.history.usage(INSTALLS_KEPT);
    for (const release of older.filter(({ package_md5: md5 }) => !usage.has(md5))) {
      const hasExpired = await this.database.transaction(async (manager) => {
        if (await this.isRollingOut(release.id)) return false;
        const { affected } = await manager.update(
          OtaRelease,
          { id: release.id, ...unused },
          { expired_at: timestamp() },
        );
        if (affected) await this.audit.record(SYSTEM, 'ota.release_expired', releaseTarget(release));
        return affected === 1;
      });
      if (hasExpired) await this.copies.remove(release.id);
    }
  }

  private isRollingOut(id: string): Promise<boolean> {
    return this.database.query((manager) => manager.existsBy(OtaRollout, { release_id: id, status: 'running' }));
  }

  private add(
    actor: Actor,
    fields: Omit<OtaRelease, 'created_at' | 'created_by' | 'last_used_at' | 'expired_at'>,
  ): Promise<void> {
    const release = {
      ...fields,
      created_at: timestamp(),
      created_by: actor.name,
      last_used_at: timestamp(),
      expired_at: null,
    };
    return this.database.transaction(async (manager) => {
      await manager.insert(OtaRelease, release);
      await this.audit.record(actor, 'ota.release_added', releaseTarget(release), {
        package_md5: release.package_md5,
        location: release.location,
      });
    });
  }
}

function toReleaseDto(
  { sealed_url: url, last_used_at: _lastUsedAt, ...release }: OtaRelease,
  usage: Map<string, number>,
): OtaReleaseDto {
  return { ...release, source: url ? 'url' : 'upload', installed_on: usage.get(release.package_md5) ?? 0 };
}
