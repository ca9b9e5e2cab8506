import { type BackupKind, type QueryName, type QueryReply, type QueryRequest, type Target } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { AgentsService, QueryError } from '../../agents/agents.service';
import type { HostDto } from '../../hosts/hosts.dto';
import { HostsService } from '../../hosts/hosts.service';
import { ApiError } from '../../http/api-error';
import { OperationsService } from '../../operations/operations.service';
import { NodeSecretsService } from './node-secrets.service';

const QUESTION_LIMIT_MS = 60_000;
const STATUS_OF: Record<string, number> = { path_not_found: 404, host_offline: 409, host_busy: 429, host_timeout: 504 };

/** The hub never touches a target itself. This finds the host that does, and asks it. */
@Injectable()
export class StorageHosts {
  constructor(
    private readonly hosts: HostsService,
    private readonly agents: AgentsService,
    private readonly operations: OperationsService,
    private readonly secrets: NodeSecretsService,
  ) {}

  async find(nodeId: string): Promise<HostDto | undefined> {
    return (await this.hosts.byIds([nodeId])).get(nodeId);
  }

  /** Throws unless the host could take such an operation now. */
  async available(nodeId: string, kind: BackupKind): Promise<HostDto> {
    const host = await this.find(nodeId);
    if (!host) throw hostRemoved();
    this.operations.requireAvailable(host, kind);
    return host;
  }

  async test(hostId: string, target: Target): Promise<void> {
    const host = await this.hosts.get(hostId);
    this.operations.requireAvailable(host, 'backup');
    await this.ask(hostId, 'target_test', { target, secrets: await this.secrets.forTarget(host, target) });
  }

  async ask<Name extends QueryName>(
    hostId: string,
    name: Name,
    request: QueryRequest<Name>,
  ): Promise<QueryReply<Name>> {
    try {
      return await this.agents.query(hostId, name, request, QUESTION_LIMIT_MS);
    } catch (error) {
      if (!(error instanceof QueryError)) throw error;
      const status = STATUS_OF[error.code];
      // Not a 502, which is how a proxy says that the hub is away.
      throw new ApiError(status ?? 422, status ? error.code : 'target_failed', error.message, { kind: error.code });
    }
  }
}

export function hostRemoved(): ApiError {
  return new ApiError(
    409,
    'host_removed',
    'The host was removed. Give the job a host that can reach the target, and scan the target.',
  );
}
