import { setTimeout as sleep } from 'node:timers/promises';
import { type HostKey, SshConnection, SshError } from '@hostkeep/ssh';
import { Injectable } from '@nestjs/common';
import type { Actor } from '../access/actor';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { newId } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService, hostTarget } from '../hosts/hosts.service';
import { HostPresence } from '../hosts/presence.service';
import { ApiError } from '../http/api-error';
import { SecretsService } from '../secrets/secrets.service';
import { SshAgents } from './ssh-agents';
import { hostKeyOf, SshHost } from './ssh-host.entity';
import type { AddSshHostDto, SshHostDto, SshLoginDto } from './ssh-hosts.dto';

const HELLO_LIMIT_MS = 10_000;

/** Hosts without an agent. Nothing is stored until a login has worked. */
@Injectable()
export class SshHostsService {
  constructor(
    private readonly database: Database,
    private readonly secrets: SecretsService,
    private readonly hosts: HostsService,
    private readonly presence: HostPresence,
    private readonly agents: SshAgents,
    private readonly audit: AuditService,
  ) {}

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
    await this.connect(id, connection);
    return this.hosts.get(id);
  }

  async replaceLogin(id: string, login: SshLoginDto, actor: Actor): Promise<SshHostDto> {
    const { connection, row } = await this.tryLogin(id, login, hostKeyOf(await this.find(id)));
    await this.keeping(connection, async () => {
      await this.database.query((manager) => manager.update(SshHost, { host_id: id }, row));
      await this.audit.record(actor, 'host.ssh_changed', hostTarget(await this.hosts.get(id)), detailsOf(row));
    });
    await this.connect(id, connection);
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

  /** Waits a while for the host's hello, on whichever hub that comes. */
  private async connect(id: string, connection: SshConnection): Promise<void> {
    const [before, deadline] = [await this.presence.connectionOf(id), Date.now() + HELLO_LIMIT_MS];
    await this.agents.use(id, connection);
    while (Date.now() < deadline && [null, before].includes(await this.presence.connectionOf(id))) await sleep(50);
  }

  private async find(id: string): Promise<SshHost> {
    const row = await this.database.query((manager) => manager.findOneBy(SshHost, { host_id: id }));
    if (!row) throw new ApiError(404, 'host_not_found', `There is no host "${id}" that is reached by SSH.`);
    return row;
  }
}

function detailsOf({ address, port, username, host_key_fingerprint }: SshHost): Record<string, string | number> {
  return { address, port, username, host_key_fingerprint };
}
