import { type Body, S3Store } from '@hostkeep/backup';
import { errorMessage } from '@hostkeep/shell';
import { Injectable } from '@nestjs/common';
import { ApiError } from '../http/api-error';
import { Settings } from '../settings/settings';

const TRIES = 3;

/** The S3 bucket in which the hubs keep OTA packages and raw logs. Its failures are ApiErrors. */
@Injectable()
export class Bucket {
  private readonly store: S3Store | null;

  constructor({ s3 }: Settings) {
    this.store = s3 && new S3Store(s3.target, s3.login, TRIES);
  }

  get isConfigured(): boolean {
    return this.store !== null;
  }

  put(key: string, body: Body): Promise<void> {
    return this.use((store) => store.put(key, body));
  }

  /** Null if there is no such object. */
  get(key: string): Promise<AsyncIterable<Buffer> | null> {
    return this.use((store) => store.get(key));
  }

  async names(folder: string): Promise<string[]> {
    return (await this.use((store) => store.list(folder)))?.map(({ name }) => name) ?? [];
  }

  remove(key: string): Promise<void> {
    return this.use((store) => store.removeFile(key));
  }

  removeFolder(folder: string): Promise<void> {
    return this.use((store) => store.removeFolder(folder));
  }

  private async use<Result>(work: (store: S3Store) => Promise<Result>): Promise<Result> {
    if (!this.store)
      throw new ApiError(503, 'storage_unavailable', 'This is in S3, and this hub has no HOSTKEEP_S3_BUCKET.');
    return work(this.store).catch((error: unknown) => {
      throw new ApiError(503, 'storage_unavailable', `The hub's S3 bucket failed. ${errorMessage(error)}`);
    });
  }
}
