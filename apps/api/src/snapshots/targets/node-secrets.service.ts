import { type BackupSecrets, SECRET_NAME, type Target } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { Injectable } from '@nestjs/common';
import { identityToRecipient } from 'age-encryption';
import { In, IsNull } from 'typeorm';
import type { Actor } from '../../access/actor';
import { AuditService } from '../../audit/audit.service';
import { Database } from '../../database/database';
import { containsText } from '../../database/sql';
import { unixTime } from '../../database/values';
import type { HostDto } from '../../hosts/hosts.dto';
import { HostsService, hostTarget } from '../../hosts/hosts.service';
import { ApiError } from '../../http/api-error';
import { mapPage, type Page, type PageQuery, paginate } from '../../http/page';
import { SecretsService } from '../../secrets/secrets.service';
import type { SaveSecretDto, SecretDto, SecretType } from '../dto/secret.dto';
import { STORED } from '../dto/snapshot.dto';
import { Job } from '../entities/job.entity';
import { NodeSecret } from '../entities/node-secret.entity';
import { Snapshot } from '../entities/snapshot.entity';

const FIELDS = {
  webdav: ['username', 'password'],
  s3: ['access_key_id', 'secret_access_key'],
  age: ['identity'],
} as const;

/** Logins for targets, and keys for archives. Each belongs to one host, and is sent to no other. */
@Injectable()
export class NodeSecretsService {
  constructor(
    private readonly database: Database,
    private readonly secrets: SecretsService,
    private readonly hosts: HostsService,
    private readonly audit: AuditService,
  ) {}

  async list(hostId: string, query: PageQuery): Promise<Page<SecretDto>> {
    await this.hosts.get(hostId);
    const page = await this.database.query((manager) =>
      paginate(manager.createQueryBuilder(NodeSecret, 'secret').where({ node_id: hostId }), ['name'], 'ASC', query),
    );
    return mapPage(page, toDto);
  }

  async save(hostId: string, name: string, body: SaveSecretDto, actor: Actor): Promise<SecretDto> {
    if (!SECRET_NAME.test(name))
      throw new ApiError(
        400,
        'invalid_input',
        "A secret's name has up to 64 letters, digits, dots, dashes and underscores.",
      );
    const [host, { value, recipient }] = [await this.hosts.get(hostId), await readSecret(body)];
    const id = { node_id: hostId, name };
    const sealed = this.secrets.seal(JSON.stringify(value), ownerOf(id));
    const secret = { ...id, type: body.type, sealed, recipient, updated_at: unixTime(), updated_by: actor.name };
    await this.database.transaction(async (manager) => {
      const before = await manager.findOneBy(NodeSecret, id);
      if (before && (before.type !== secret.type || before.recipient !== recipient)) {
        const why = before.recipient
          ? 'Snapshots that are encrypted to it could not be read'
          : `It is for ${before.type}`;
        throw new ApiError(409, 'secret_exists', `"${name}" cannot be replaced by this. ${why}. Choose another name.`);
      }
      await manager.upsert(NodeSecret, secret, ['node_id', 'name']);
      await this.audit.record(actor, 'secret.saved', hostTarget(host), { name, type: secret.type });
    });
    return toDto(secret);
  }

  remove(hostId: string, name: string, actor: Actor): Promise<void> {
    return this.database.transaction(async (manager) => {
      const host = await this.hosts.get(hostId);
      const secret = await manager.findOneBy(NodeSecret, { node_id: hostId, name });
      if (!secret) throw new ApiError(404, 'secret_not_found', `${host.hostname} has no secret "${name}".`);
      const user = await this.findUser(secret);
      if (user) throw new ApiError(409, 'secret_in_use', `"${name}" is needed by ${user}, so it stays.`);
      await manager.delete(NodeSecret, { node_id: hostId, name });
      await this.audit.record(actor, 'secret.deleted', hostTarget(host), { name, type: secret.type });
    });
  }

  /** What the host needs to reach the target. */
  async forTarget(host: HostDto, target: Target): Promise<BackupSecrets> {
    return target.type === 'local_dir' ? {} : this.open(await this.require(host, target.secret_name, target.type));
  }

  /** A backup needs only the public half. */
  async recipientOf(host: HostDto, name: string): Promise<string> {
    return (await this.require(host, name, 'age')).recipient ?? '';
  }

  /** The host's own key for that recipient, or else that of a host which was removed. */
  async forRecipient(host: HostDto, recipient: string | null): Promise<BackupSecrets> {
    if (!recipient) return {};
    const keys = await this.database.query((manager) => manager.findBy(NodeSecret, { recipient }));
    const owners = await this.hosts.byIds(keys.map(({ node_id }) => node_id));
    const key = keys.find(({ node_id }) => node_id === host.id || !owners.has(node_id));
    if (key) return this.open(key);
    throw new ApiError(
      409,
      'secret_missing',
      `The snapshot is encrypted to ${recipient}. Add that key to the secrets of ${host.hostname}.`,
    );
  }

  private async require(host: HostDto, name: string, type: SecretType): Promise<NodeSecret> {
    const secret = await this.database.query((manager) =>
      manager.findOneBy(NodeSecret, { node_id: host.id, name, type }),
    );
    if (secret) return secret;
    throw new ApiError(
      409,
      'secret_missing',
      `${host.hostname} has no ${type} secret "${name}". Add it under Backups on the host's page.`,
    );
  }

  private open(secret: NodeSecret): BackupSecrets {
    try {
      return JSON.parse(this.secrets.open(secret.sealed, ownerOf(secret))) as BackupSecrets;
    } catch (error) {
      throw new ApiError(409, 'secret_unreadable', errorMessage(error));
    }
  }

  private findUser({ node_id: nodeId, name, recipient }: NodeSecret): Promise<string | null> {
    const naming = (column: string): [string, object] =>
      containsText([column], `"secret_name":${JSON.stringify(name)}`);
    return this.database.query(async (manager) => {
      const jobs = manager.createQueryBuilder(Job, 'job').where({ node_id: nodeId, deleted_at: IsNull() });
      const job = await jobs.andWhere(...naming('job.spec_json')).getOne();
      if (job) return `the job "${job.name}"`;
      if (recipient && (await manager.countBy(NodeSecret, { recipient })) > 1) return null;
      const stored = manager.createQueryBuilder(Snapshot, 'snapshot').where({ status: In(STORED) });
      if (recipient) stored.andWhere({ recipient });
      else stored.andWhere({ node_id: nodeId }).andWhere(...naming('snapshot.target_snapshot_json'));
      return (await stored.getExists()) ? 'snapshots that are still stored' : null;
    });
  }
}

async function readSecret(body: SaveSecretDto): Promise<{ value: BackupSecrets; recipient: string | null }> {
  const given = Object.values(FIELDS)
    .flat()
    .filter((field) => body[field] !== undefined);
  if (given.join() !== FIELDS[body.type].join())
    throw new ApiError(
      400,
      'invalid_input',
      `A secret for ${body.type} has ${FIELDS[body.type].join(' and ')}, and nothing else.`,
    );
  const [username = '', password = ''] = given.map((field) => body[field]);
  if (body.type !== 'age') return { value: { login: { username, password } }, recipient: null };
  const [key = '', ...more] =
    body.identity
      ?.toUpperCase()
      .match(/^\s*AGE-SECRET-KEY-1\w+/gm)
      ?.map((line) => line.trim()) ?? [];
  const recipient = more.length === 0 && (await identityToRecipient(key).catch(() => null));
  if (recipient) return { value: { key }, recipient };
  throw new ApiError(
    400,
    'invalid_input',
    'identity must hold one whole key that starts with AGE-SECRET-KEY-1. "age-keygen" makes one.',
  );
}

function ownerOf({ node_id: nodeId, name }: Pick<NodeSecret, 'node_id' | 'name'>): string {
  return `node_secret:${nodeId}/${name}`;
}

function toDto({ sealed: _sealed, ...shown }: NodeSecret): SecretDto {
  return shown;
}
