import { Injectable } from '@nestjs/common';
import { type FindOptionsWhere, LessThan, MoreThan } from 'typeorm';
import type { Actor } from '../access/actor';
import { hashToken, isTokenOf, newToken } from '../access/tokens';
import { AuditService } from '../audit/audit.service';
import { Database } from '../database/database';
import { newId, timestamp } from '../database/values';
import { ApiError } from '../http/api-error';
import { Settings } from '../settings/settings';
import { EnrollmentToken } from './enrollment-token.entity';
import type { AgentCredentialDto, EnrollDto, EnrollmentTokenDto } from './hosts.dto';
import { HostsService, hostTarget } from './hosts.service';

const LIFETIME_MS = 3_600_000;

function unexpired(token: string): FindOptionsWhere<EnrollmentToken> {
  return { token_hash: hashToken(token), expires_at: MoreThan(timestamp()) };
}

function invalidToken(): ApiError {
  return new ApiError(
    401,
    'invalid_enrollment_token',
    'The enrolment token is wrong, used or more than an hour old. Get a new one on the Hosts page.',
  );
}

@Injectable()
export class EnrollmentService {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly hosts: HostsService,
    private readonly audit: AuditService,
  ) {}

  async createToken(tags: string[], actor: Actor): Promise<EnrollmentTokenDto> {
    const [token, expiresAt] = [newToken('enrollment'), timestamp(LIFETIME_MS)];
    await this.database.transaction(async (manager) => {
      await manager.delete(EnrollmentToken, { expires_at: LessThan(timestamp()) });
      await manager.insert(EnrollmentToken, { token_hash: hashToken(token), tags, expires_at: expiresAt });
      await this.audit.record(actor, 'host.enrollment_token_created', null, { tags });
    });
    return { token, expires_at: expiresAt, hub_url: this.settings.publicUrl };
  }

  /** Whether this is the token of an agent, or of a host about to become one. It does not use an enrolment token up. */
  async admits(token: string): Promise<boolean> {
    if (!isTokenOf('enrollment', token)) return (await this.hosts.idsForTokens([token]))[0] !== null;
    if (await this.database.query((manager) => manager.existsBy(EnrollmentToken, unexpired(token)))) return true;
    throw invalidToken();
  }

  enroll({ token, hostname }: EnrollDto, ip: string | null): Promise<AgentCredentialDto> {
    return this.database.transaction(async (manager) => {
      const valid = unexpired(token);
      const found = await manager.findOneBy(EnrollmentToken, valid);
      // The delete decides between two hosts that present the same token at once.
      if (!found || !(await manager.delete(EnrollmentToken, valid)).affected) throw invalidToken();
      const id = newId();
      const agentToken = await this.hosts.create(id, hostname, found.tags);
      await this.audit.record({ type: 'agent', name: hostname, ip }, 'host.enrolled', hostTarget({ id, hostname }));
      return { host_id: id, token: agentToken };
    });
  }
}
