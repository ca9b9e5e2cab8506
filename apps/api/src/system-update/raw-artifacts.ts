import { createHash } from 'node:crypto';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { bodyOf } from '@hostkeep/backup';
import { Injectable } from '@nestjs/common';
import { IsNull } from 'typeorm';
import { Bucket } from '../bucket/bucket.service';
import { Database } from '../database/database';
import { timestamp } from '../database/values';
import { Settings } from '../settings/settings';
import { RawArtifact } from './entities/execution.entity';

const FOLDER = 'logs';
const MOVE_BATCH = 20;

/**
 * The logs and reports of executions. A log is stored with its execution, and moves to S3 afterwards if there is a
 * bucket. There each day has a folder, so the logs of a host that was removed expire with the rest.
 */
@Injectable()
export class RawArtifacts {
  constructor(
    private readonly database: Database,
    private readonly settings: Settings,
    private readonly bucket: Bucket,
  ) {}

  async save(id: string, kind: RawArtifact['kind'], text: string): Promise<void> {
    const row = {
      execution_id: id,
      kind,
      content: gzipSync(text).toString('base64'),
      s3_key: null,
      created_at: timestamp(),
    };
    await this.database.query((manager) => manager.upsert(RawArtifact, row, ['execution_id', 'kind']));
  }

  /** Null once it has expired. */
  async read(id: string, kind: RawArtifact['kind']): Promise<string | null> {
    const row = await this.database.query((manager) => manager.findOneBy(RawArtifact, { execution_id: id, kind }));
    const moved = row?.s3_key ? await this.bucket.get(row.s3_key) : null;
    const gzipped = moved ? await buffer(moved) : Buffer.from(row?.content ?? '', 'base64');
    return gzipped.length > 0 ? gunzipSync(gzipped).toString() : null;
  }

  async moveLogs(): Promise<void> {
    const where = { kind: 'log' as const, s3_key: IsNull() };
    while (this.bucket.isConfigured) {
      const rows = await this.database.query((manager) => manager.find(RawArtifact, { where, take: MOVE_BATCH }));
      for (const { execution_id: id, content, created_at: createdAt } of rows) {
        const [key, data] = [`${FOLDER}/${createdAt.slice(0, 10)}/${id}.log.gz`, Buffer.from(content, 'base64')];
        // The server checks the hash, and only then is the database's copy dropped.
        await this.bucket.put(key, bodyOf(data, createHash('sha256').update(data).digest('hex')));
        await this.database.query((manager) =>
          manager.update(
            RawArtifact,
            { ...where, execution_id: id, created_at: createdAt },
            { content: '', s3_key: key },
          ),
        );
      }
      if (rows.length < MOVE_BATCH) return;
    }
  }

  async expire(): Promise<void> {
    const limits = { log: timestamp(-this.settings.logKeepMs), report: timestamp(-this.settings.reportKeepMs) };
    for (const [kind, before] of Object.entries(limits))
      await this.database.deleteWhere(
        RawArtifact,
        'kind = :kind AND created_at < :before',
        { kind, before },
        'execution_id, kind',
      );
    for (const day of this.bucket.isConfigured ? await this.bucket.names(FOLDER) : [])
      if (/^\d{4}-\d\d-\d\d$/.test(day) && day < limits.log.slice(0, 10))
        await this.bucket.removeFolder(`${FOLDER}/${day}`);
  }
}
