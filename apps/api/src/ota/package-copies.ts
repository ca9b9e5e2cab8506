import { createReadStream } from 'node:fs';
import { Injectable, Logger } from '@nestjs/common';
import { Bucket } from '../bucket/bucket.service';
import { Cluster } from '../cluster/cluster.service';
import { Mailbox, type Topic } from '../cluster/mailbox.service';
import { KeyedQueue } from '../concurrency/keyed-queue';
import { ApiError } from '../http/api-error';
import { OtaRelease } from './entities/ota-release.entity';
import { PackageFiles } from './package-files';

const FOLDER = 'ota-packages';
const MAX_S3_BYTES = 5 * 1024 ** 3;
const PIECE_BYTES = 1024 * 1024;
const PIECE_LIMIT_MS = 30_000;

type Package = Pick<OtaRelease, 'id' | 'package_size' | 'package_sha256'>;

/** Lets every hub serve every upload. Each serves from its own folder, which it fills from S3, or else from another hub. */
@Injectable()
export class PackageCopies {
  private readonly logger = new Logger('Ota');
  private readonly byId = new KeyedQueue();
  private readonly added: Topic<Package, void>;
  private readonly removed: Topic<string, void>;
  /** In base64. */
  private readonly pieces: Topic<{ id: string; offset: number }, string | null>;

  constructor(
    private readonly cluster: Cluster,
    private readonly bucket: Bucket,
    private readonly files: PackageFiles,
    mailbox: Mailbox,
  ) {
    this.added = mailbox.topic('ota.package_added', async (release: Package) => void (await this.pathOf(release)));
    this.removed = mailbox.topic('ota.package_removed', (id: string) => this.byId.run([id], () => files.remove(id)));
    this.pieces = mailbox.topic('ota.package_piece', async ({ id, offset }) =>
      files.has(id) ? (await files.read(id, offset, PIECE_BYTES)).toString('base64') : null,
    );
  }

  /** Before the release is stored. */
  async putInBucket({ id, package_size: size, package_sha256: sha256 }: Package): Promise<void> {
    if (!this.bucket.isConfigured) return;
    if (size > MAX_S3_BYTES)
      throw new ApiError(
        413,
        'package_too_large',
        'The package is larger than the 5 GiB of one upload to S3. Register it by URL.',
      );
    const open = (): AsyncIterable<Buffer> => createReadStream(this.files.pathOf(id));
    await this.bucket.put(keyOf(id), { size, open, sha256: sha256 ?? undefined });
  }

  /** The others fetch it now, in case this hub is gone when they need it. */
  announce({ id, package_size, package_sha256 }: Package): Promise<void> {
    return this.added.tellOthers({ id, package_size, package_sha256 });
  }

  /** Fetches it first if this hub lacks it. */
  async pathOf(release: Package): Promise<string> {
    const { id } = release;
    if (!this.files.has(id)) await this.byId.run([id], async () => this.files.has(id) || this.fetch(release));
    return this.files.pathOf(id);
  }

  /** For a release that is gone or has expired. */
  async remove(id: string): Promise<void> {
    await this.byId.run([id], () => this.files.remove(id));
    await this.removed.tellOthers(id);
    if (this.bucket.isConfigured)
      await this.bucket.remove(keyOf(id)).catch((error: unknown) => this.logger.error(error));
  }

  /** Makes up for what this hub missed while it was down, and for a bucket that was set after an upload. */
  async catchUp(uploads: OtaRelease[]): Promise<void> {
    const inBucket = this.bucket.isConfigured ? await this.bucket.names(FOLDER) : [];
    const level = async (release: OtaRelease): Promise<unknown> => {
      const [isHere, isThere] = [this.files.has(release.id), inBucket.includes(`${release.id}.zip`)];
      if (release.expired_at) return (isHere || isThere) && this.remove(release.id);
      if (isHere) return isThere || this.putInBucket(release);
      return isThere || !this.cluster.isShared || this.pathOf(release);
    };
    for (const release of uploads) await level(release).catch((error: unknown) => this.logger.warn(error));
  }

  private async fetch(release: Package): Promise<void> {
    const stored = this.bucket.isConfigured ? await this.bucket.get(keyOf(release.id)) : null;
    if (stored && (await this.files.keepCopy(release, stored))) return;
    for (const hubId of await this.cluster.otherHubIds())
      if (await this.files.keepCopy(release, this.piecesFrom(hubId, release.id))) return;
    throw new ApiError(
      503,
      'package_unavailable',
      `No running hub has the package of release ${release.id}. Start the hub that took the upload, or upload it again.`,
    );
  }

  private async *piecesFrom(hubId: string, id: string): AsyncGenerator<Buffer> {
    for (let offset = 0; ; offset += PIECE_BYTES) {
      const piece = await this.pieces.ask(hubId, { id, offset }, PIECE_LIMIT_MS);
      if (!piece) return;
      yield Buffer.from(piece, 'base64');
    }
  }
}

function keyOf(id: string): string {
  return `${FOLDER}/${id}.zip`;
}
