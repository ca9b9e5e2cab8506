import { Injectable } from '@nestjs/common';
import { hashToken } from '../../access/tokens';
import { Database } from '../../database/database';
import { ApiError } from '../../http/api-error';
import { SnapshotUse } from '../entities/snapshot.entity';
import { StorageHosts } from '../targets/storage-hosts';
import { SnapshotsService } from './snapshots.service';

/** Passes a snapshot's files from the host that has them to the one that restores it. The hub stores none of it. */
@Injectable()
export class SnapshotRelay {
  constructor(
    private readonly database: Database,
    private readonly snapshots: SnapshotsService,
    private readonly storage: StorageHosts,
  ) {}

  /** The token is good for one snapshot, until its restore ends. */
  async open(token: string | null, name: string): Promise<AsyncIterable<Buffer>> {
    const use = await this.database.query((manager) =>
      manager.findOneBy(SnapshotUse, { relay_token_hash: hashToken(token ?? '') }),
    );
    const snapshot = use && (await this.snapshots.find(use.job_id, use.run_id));
    if (snapshot?.target_snapshot.type !== 'local_dir')
      throw new ApiError(401, 'invalid_token', 'This needs the token of a restore that is running.');
    const file = {
      base_dir: snapshot.target_snapshot.base_dir,
      job_id: snapshot.job_id,
      run_id: snapshot.run_id,
      name,
    };
    const read = async (offset: number): Promise<{ piece: Buffer; isLast: boolean }> => {
      const { base64, is_last: isLast } = await this.storage.ask(snapshot.node_id, 'snapshot_read', {
        ...file,
        offset,
      });
      if (base64 === null) throw new ApiError(404, 'file_not_found', 'The snapshot has no such file.');
      return { piece: Buffer.from(base64, 'base64'), isLast: isLast || base64 === '' };
    };
    // Read before the reply begins, so that a refusal can still be one.
    let latest = await read(0);
    return (async function* (): AsyncGenerator<Buffer> {
      for (let offset = 0; ; latest = await read(offset)) {
        yield latest.piece;
        offset += latest.piece.length;
        if (latest.isLast) return;
      }
    })();
  }
}
