import { posix } from 'node:path';
import { redact } from '@hostkeep/shell';
import { DEFAULT_REBOOT_WAIT_SECONDS } from '@hostkeep/system';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { HostsService, hostTarget } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { SecretsService } from '../secrets/secrets.service';
import { ServicesService } from '../services-update/services.service';
import type { ChangeUpdateSettingsDto, SetStackStatusDto, UpdateSettingsDto } from './dto/settings.dto';
import { DockerComposeStack } from './entities/derived.entity';
import { HostUpdateSettings } from './entities/host-update-settings.entity';

const MAX_STACKS = 500;
const DEFAULTS: Omit<HostUpdateSettings, 'host_id'> = {
  apt_proxy_mode: 'direct',
  sealed_apt_proxy: null,
  inactivity_timeout: 600,
  compose_roots: ['/opt/stacks'],
  compose_scan_depth: 3,
  enabled_stacks: [],
  ignored_stacks: [],
  reboot_wait_seconds: DEFAULT_REBOOT_WAIT_SECONDS,
  last_reboot_seconds: null,
  scan_requested_at: null,
};

export function tidyPath(path: string): string {
  return posix.resolve(path);
}

@Injectable()
export class UpdateSettingsService {
  constructor(
    private readonly database: Database,
    private readonly secrets: SecretsService,
    private readonly hosts: HostsService,
    private readonly services: ServicesService,
    private readonly audit: AuditService,
  ) {
    services.hideStacks(async (hostId) => (await this.of(hostId)).ignored_stacks);
  }

  async of(hostId: string): Promise<HostUpdateSettings> {
    return (
      (await this.database.query((manager) => manager.findOneBy(HostUpdateSettings, { host_id: hostId }))) ?? {
        host_id: hostId,
        ...DEFAULTS,
      }
    );
  }

  proxyOf({ host_id: id, sealed_apt_proxy: sealed }: HostUpdateSettings): string | null {
    return sealed && this.secrets.open(sealed, `apt-proxy:${id}`);
  }

  async show(hostId: string): Promise<UpdateSettingsDto> {
    const settings = await this.of((await this.hosts.get(hostId)).id);
    const { host_id: _id, sealed_apt_proxy: _sealed, scan_requested_at: _at, ...shown } = settings;
    const proxy = this.proxyOf(settings);
    return { ...shown, apt_proxy: proxy && redact(proxy) };
  }

  async change(
    hostId: string,
    { apt_proxy: proxy, compose_roots: roots, ...rest }: ChangeUpdateSettingsDto,
    actor: Actor,
  ): Promise<UpdateSettingsDto> {
    const host = await this.hosts.get(hostId);
    if (proxy && (!URL.canParse(proxy) || proxy.includes('***@')))
      throw new ApiError(400, 'invalid_input', 'apt_proxy must be a whole URL, with its password if it has one.');
    const given = Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== undefined));
    const changes = { ...given, ...(roots && { compose_roots: roots.map(tidyPath) }) };
    await this.database.transaction(async () => {
      await this.save(hostId, {
        ...changes,
        ...(proxy !== undefined && { sealed_apt_proxy: proxy && this.secrets.seal(proxy, `apt-proxy:${hostId}`) }),
      });
      const { apt_proxy_mode: mode, sealed_apt_proxy: sealed } = await this.of(hostId);
      if (mode !== 'direct' && !sealed)
        throw new ApiError(400, 'invalid_input', `The proxy mode "${mode}" needs apt_proxy.`);
      await this.audit.record(actor, 'system.settings_changed', hostTarget(host), {
        ...changes,
        apt_proxy: proxy && redact(proxy),
      });
    });
    return this.show(hostId);
  }

  async setStackStatus(
    hostId: string,
    { working_dir: written, status }: SetStackStatusDto,
    actor: Actor,
  ): Promise<UpdateSettingsDto> {
    const [host, dir] = [await this.hosts.get(hostId), tidyPath(written)];
    await this.database.transaction(async (manager) => {
      const settings = await this.of(hostId);
      const listed = (dirs: string[], own: string): string[] => [
        ...dirs.filter((other) => other !== dir),
        ...(status === own ? [dir] : []),
      ];
      const changes = {
        enabled_stacks: listed(settings.enabled_stacks, 'enabled'),
        ignored_stacks: listed(settings.ignored_stacks, 'ignored'),
      };
      if (changes.enabled_stacks.length + changes.ignored_stacks.length > MAX_STACKS)
        throw new ApiError(409, 'too_many_stacks', `A host can have ${MAX_STACKS} stacks enabled or ignored.`);
      await this.save(hostId, changes);
      await manager.update(DockerComposeStack, { host_id: hostId, working_dir: dir }, { status });
      await this.audit.record(actor, 'system.stack_changed', hostTarget(host), { working_dir: dir, status });
    });
    void this.services.rescan(hostId);
    return this.show(hostId);
  }

  save(hostId: string, changes: Partial<HostUpdateSettings>): Promise<void> {
    return this.database.transaction(async (manager) => {
      await manager
        .createQueryBuilder()
        .insert()
        .into(HostUpdateSettings)
        .values({ host_id: hostId, ...DEFAULTS })
        .orIgnore()
        .execute();
      await manager.update(HostUpdateSettings, { host_id: hostId }, { ...changes, host_id: hostId });
    });
  }
}
