import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { type HostKey, SshConnection, type SshCredentials, SshError, type SshTarget } from '@hostkeep/ssh';
import { Injectable, Logger } from '@nestjs/common';
import type { Actor } from '../access/actor';
import { AgentsService } from '../agents/agents.service';
import { LocalAgentsService } from '../agents/local-agents.service';
import { AuditService } from '../audit/audit.service';
import { waitAtMost } from '../concurrency/wait-at-most';
import { Database } from '../database/database';
import { newId } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService, hostTarget } from '../hosts/hosts.service';
import { ApiError } from '../http/api-error';
import { SecretsService } from '../secrets/secrets.service';
import { Settings } from '../settings/settings';
import { SshAgent } from './ssh-agent';
import { SshHost } from './ssh-host.entity';
import type { AddSshHostDto, SshHostDto, SshLoginDto } from './ssh-hosts.dto';

const HELLO_LIMIT_MS = 10_000;

/** Hosts without an agent. Nothing is stored until a login has worked. */
@Injectable()
export class SshHostsService {
  private readonly logger = new Logger('Ssh');
  private readonly running = new Map<string, SshAgent>();
  private readonly awaited = new Map<string, () => void>();

  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly secrets: SecretsService,
    private readonly hosts: HostsService,
    private readonly localAgents: LocalAgentsService,
    private readonly audit: AuditService,
    agents: AgentsService,
  ) {
    agents.hello.listen(({ hostId }) => this.awaited.get(hostId)?.());
    hosts.removed.listen(async (hostId) => {
      this.running.get(hostId)?.stop();
      if (this.running.delete(hostId)) await rm(this.dirOf(hostId), { recursive: true, force: true });
    });
  }

  async startAll(): Promise<void> {
    for (const { host_id: id } of await this.database.query((manager) => manager.find(SshHost))) this.launch(id);
  }

  stopAll(): void {
    for (const agent of this.running.values()) agent.stop();
  }

  async add({ tags = [], ...login }: AddSshHostDto, actor: Actor): Promise<HostDto> {
    const id = newId();
    const { connection, row } = await this.tryLogin(id, login, null);
    await this.keeping(connection, async () => {
      const twin = await this.database.query((manager) =>
        manager.findOneBy(SshHost, { address: row.address, port: row.port }),
      );
      if (twin)
        throw new ApiError(409, 'host_exists', `${row.address} has been added already.`, { host_id: twin.host_id });
      await this.hosts.create(id, row.address, tags, 'ssh');
      await this.database.query((manager) => manager.insert(SshHost, row));
      await this.audit.record(actor, 'host.ssh_added', hostTarget({ id, hostname: row.address }), detailsOf(row));
    });
    await this.greeted(id, () => this.launch(id, connection));
    return this.hosts.get(id);
  }

  async replaceLogin(id: string, login: SshLoginDto, actor: Actor): Promise<SshHostDto> {
    const { connection, row } = await this.tryLogin(id, login, hostKeyOf(await this.find(id)));
    await this.keeping(connection, async () => {
      await this.change(id, row);
      await this.audit.record(actor, 'host.ssh_changed', hostTarget(await this.hosts.get(id)), detailsOf(row));
    });
    await this.greeted(id, () => this.running.get(id)?.use(connection));
    return this.get(id);
  }

  async get(id: string): Promise<SshHostDto> {
    const { sealed_credentials: _sealed, host_key_type: _type, ...shown } = await this.find(id);
    return shown;
  }

  private async tryLogin(
    id: string,
    login: SshLoginDto,
    pinned: HostKey | null,
  ): Promise<{ connection: SshConnection; row: SshHost }> {
    const { address, port = 22, username, host_key_fingerprint: fingerprint, ...credentials } = login;
    if (credentials.password === undefined && credentials.private_key === undefined)
      throw new ApiError(400, 'invalid_input', 'Give a password or a private_key.');
    const hostKey = fingerprint && fingerprint !== pinned?.fingerprint ? { type: null, fingerprint } : pinned;
    const connection = await SshConnection.open({ address, port, username, hostKey, ...credentials }).catch(
      (error: unknown) => {
        if (!(error instanceof SshError)) throw error;
        throw new ApiError(
          error.code === 'ssh_key_invalid' ? 400 : 422,
          error.code,
          error.message,
          error.offered ? { offered: error.offered } : undefined,
        );
      },
    );
    const row: SshHost = {
      host_id: id,
      address,
      port,
      username,
      auth: credentials.private_key ? 'key' : 'password',
      sealed_credentials: this.secrets.seal(JSON.stringify(credentials), `ssh:${id}`),
      host_key_type: connection.hostKey?.type ?? null,
      host_key_fingerprint: connection.hostKey?.fingerprint ?? '',
      failure: null,
    };
    return { connection, row };
  }

  /** Runs a transaction, and closes the connection if that fails. */
  private async keeping(connection: SshConnection, work: () => Promise<void>): Promise<void> {
    await this.database.transaction(work).catch((error: unknown) => {
      connection.close();
      throw error;
    });
  }

  private async greeted(id: string, connect: () => void): Promise<void> {
    const hello = new Promise<void>((resolve) => this.awaited.set(id, resolve));
    connect();
    await waitAtMost(HELLO_LIMIT_MS, hello);
    this.awaited.delete(id);
  }

  private launch(hostId: string, connection?: SshConnection): void {
    const agent = new SshAgent({
      hostId,
      journalDir: this.dirOf(hostId),
      agents: this.localAgents,
      loadTarget: () => this.targetOf(hostId),
      saveAddress: (address) => this.change(hostId, { address }),
      saveFailure: (failure) =>
        this.change(hostId, { failure: failure && { code: failure.code, message: failure.message } }),
      warn: (message) => this.logger.warn(`Host ${hostId}: ${message}`),
    });
    this.running.set(hostId, agent);
    if (connection) agent.use(connection);
    void agent.run();
  }

  private async targetOf(id: string): Promise<SshTarget> {
    const row = await this.find(id);
    const credentials = JSON.parse(this.secrets.open(row.sealed_credentials, `ssh:${id}`)) as SshCredentials;
    return { address: row.address, port: row.port, username: row.username, hostKey: hostKeyOf(row), ...credentials };
  }

  private async find(id: string): Promise<SshHost> {
    const row = await this.database.query((manager) => manager.findOneBy(SshHost, { host_id: id }));
    if (!row) throw new ApiError(404, 'host_not_found', `There is no host "${id}" that is reached by SSH.`);
    return row;
  }

  private async change(id: string, changes: Partial<SshHost>): Promise<void> {
    await this.database.query((manager) => manager.update(SshHost, { host_id: id }, changes));
  }

  private dirOf(id: string): string {
    return join(this.settings.dataDir, 'ssh-hosts', id);
  }
}

function hostKeyOf({ host_key_type: type, host_key_fingerprint: fingerprint }: SshHost): HostKey {
  return { type, fingerprint };
}

function detailsOf({ address, port, username, host_key_fingerprint }: SshHost): Record<string, string | number> {
  return { address, port, username, host_key_fingerprint };
}
