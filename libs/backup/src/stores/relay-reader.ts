import { SNAPSHOT_DATA_PATH } from '@hostkeep/contracts';
import * as v from 'valibot';
import { StorageError } from '../storage-error';
import { HttpClient } from './http-client';
import type { Reader } from './store';

const refusalSchema = v.pipe(v.string(), v.parseJson(), v.object({ code: v.string(), message: v.string() }));

/** One snapshot in another host's folder, read through the hub. */
export class RelayReader implements Reader {
  private readonly client: HttpClient;

  constructor(
    hub: { origin: string; ca?: string },
    private readonly token: string,
    tries: number,
  ) {
    this.client = new HttpClient(hub.origin, tries, hub.ca);
  }

  describe(key: string): string {
    return key;
  }

  /** The other host checks that before it says "not found". */
  requireReachable(): Promise<void> {
    return Promise.resolve();
  }

  get(key: string): Promise<AsyncIterable<Buffer> | null> {
    // The token names the job and the run.
    const path = `${SNAPSHOT_DATA_PATH}?name=${encodeURIComponent(key.split('/').slice(2).join('/'))}`;
    const headers = (): Record<string, string> => ({ Authorization: `Bearer ${this.token}` });
    return this.client.download({ method: 'GET', path, headers }, ({ status, text }) => {
      const { success, output } = v.safeParse(refusalSchema, text);
      if (success && output.code === 'file_not_found') return null;
      return new StorageError('http', `The hub cannot pass the snapshot on: ${success ? output.message : status}`);
    });
  }
}
