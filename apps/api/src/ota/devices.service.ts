import { OTA_BUSY, OTA_NOT_READY, type OtaPackage, otaPackageSchema, type OtaStatus } from '@hostkeep/contracts';
import { isSameVersion } from '@hostkeep/ota';
import { Injectable } from '@nestjs/common';
import * as v from 'valibot';
import type { Actor, Initiator } from '../access/actor';
import { AgentsService, QueryError } from '../agents/agents.service';
import { AuditService } from '../audit/audit.service';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService, hostTarget } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { OperationsService } from '../operations/operations.service';
import type { OtaPackageDto } from './dto/release.dto';
import type { OtaRelease } from './entities/ota-release.entity';
import { PackageLinks } from './package-links';
import { ReleasesService } from './releases.service';

const STATUS_TIMEOUT_MS = 10_000;
const BUSY_STAGES = ['downloading', 'verifying', 'installing', 'rebooting'];

/** The device ignores all but `package`. The rest is how the hub finds the link when the device asks for it. */
type DownloadParams = { package: OtaPackage } & ({ release_id: string } | { sealed_url: string });

type Alongside = (operationId: string) => Promise<void>;

/** The updater's three calls, for any host, as operations. */
@Injectable()
export class DevicesService {
  constructor(
    private readonly hosts: HostsService,
    private readonly agents: AgentsService,
    private readonly operations: OperationsService,
    private readonly releases: ReleasesService,
    private readonly links: PackageLinks,
    private readonly audit: AuditService,
  ) {
    for (const kind of ['ota_download', 'ota_install'] as const) operations.setPolicy(kind, { cancelRole: 'admin' });
  }

  async status(hostId: string): Promise<OtaStatus> {
    this.operations.requireAvailable(await this.hosts.get(hostId), 'ota_download');
    return this.agents.query(hostId, 'ota_status', {}, STATUS_TIMEOUT_MS).catch((error: unknown) => {
      throw error instanceof QueryError ? new ApiError(502, error.code, error.message) : error;
    });
  }

  async download(hostId: string, { package_url: url, ...wanted }: OtaPackageDto, actor: Actor): Promise<string> {
    const { sealed_url: sealed, location } = this.links.conceal(url, hostId);
    const host = await this.hosts.get(hostId);
    await this.requireIdle(host);
    return this.startDownload(host, { package: wanted, sealed_url: sealed }, actor, (id) =>
      this.audit.record(actor, 'ota.download_requested', hostTarget(host), {
        version: wanted.version,
        location,
        operation_id: id,
      }),
    );
  }

  async update(hostId: string, version: string, actor: Actor): Promise<string> {
    const host = await this.hosts.get(hostId);
    const { ready } = await this.requireIdle(host);
    if (!ready || !isSameVersion(ready.version, version))
      throw new ApiError(
        409,
        OTA_NOT_READY,
        `${host.hostname} has no verified package of version ${version}. Download it first.`,
      );
    // For an expired package too: the device deletes it when it is asked to install it.
    const operationId = await this.install(host, { version }, actor, (id) =>
      this.audit.record(actor, 'ota.install_requested', hostTarget(host), { version, operation_id: id }),
    );
    if (!ready.is_expired) return operationId;
    const message = 'The package was verified more than 24 hours ago. Download it again.';
    throw new ApiError(410, 'PACKAGE_EXPIRED', message, { operation_id: operationId });
  }

  downloadRelease(host: HostDto, release: OtaRelease, by: Initiator, alongside: Alongside): Promise<string> {
    return this.startDownload(
      host,
      { package: v.parse(otaPackageSchema, release), release_id: release.id },
      by,
      alongside,
    );
  }

  install(
    host: HostDto,
    { version, package_md5 }: { version: string; package_md5?: string },
    by: Initiator,
    alongside: Alongside,
  ): Promise<string> {
    return this.operations.start(
      { host, kind: 'ota_install', subject: version, params: { version, package_md5 }, by },
      alongside,
    );
  }

  /** A device gets a link only to what it has been told to download, and only while it does. */
  async linkFor(operationId: string, agentToken: string): Promise<string> {
    const [hostId = null] = await this.hosts.idsForTokens([agentToken]);
    const operation = (await this.operations.byIds([operationId])).get(operationId);
    if (operation?.host_id !== hostId || operation.kind !== 'ota_download' || operation.status !== 'running')
      throw new ApiError(404, 'operation_not_found', 'The hub has no such download running for this host.');
    const params = operation.params as DownloadParams;
    if ('sealed_url' in params) return this.links.reveal(params.sealed_url, operation.host_id);
    return this.links.linkTo(await this.releases.findAvailable(params.release_id));
  }

  private startDownload(host: HostDto, params: DownloadParams, by: Initiator, alongside: Alongside): Promise<string> {
    return this.operations.start(
      { host, kind: 'ota_download', subject: params.package.version, params, by },
      alongside,
    );
  }

  private async requireIdle({ id, hostname }: HostDto): Promise<OtaStatus> {
    const status = await this.status(id);
    const { stage, message } = status.progress;
    if (!BUSY_STAGES.includes(stage)) return status;
    throw new ApiError(409, OTA_BUSY, `${hostname} is busy: ${message}. Wait for it, or cancel its operation.`);
  }
}
