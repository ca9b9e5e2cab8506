import { BACKUP_ID, type SnapshotFacts, type SnapshotTask } from '@hostkeep/contracts';
import { collect, sha256 } from '../files/bytes';
import { COMPLETE, factsOf, type Manifest, MANIFEST, MAX_MANIFEST_BYTES, parseManifest } from '../format/manifest';
import { corrupt, StorageError } from '../storage-error';
import type { Listed, Reader } from '../stores/store';

export type SnapshotId = Pick<SnapshotTask, 'job_id' | 'run_id'>;

/** The only way to a snapshot's place, so it is always exactly two folders below the base. */
export function snapshotKey({ job_id: jobId, run_id: runId }: SnapshotId): string {
  if (![jobId, runId].every((id) => typeof id === 'string' && BACKUP_ID.test(id)))
    throw new StorageError('config', 'The id of the job or the run is not valid.');
  return `${jobId}/${runId}`;
}

/** Null if there is none. */
export async function readSmallFile(reader: Reader, id: SnapshotId, name: string): Promise<Buffer | null> {
  const chunks = await reader.get(`${snapshotKey(id)}/${name}`);
  const bytes = chunks && (await collect(chunks, MAX_MANIFEST_BYTES));
  if (chunks && !bytes) throw corrupt(`${name} is larger than 64 MiB`);
  return bytes;
}

/** Throws unless the listing has each part and the index, at their sizes. */
export function requireFiles(listing: Listed[], { artifacts, entry_index: index }: Manifest): void {
  const sizes = new Map(listing.map(({ name, size }) => [name, size]));
  for (const { name, size } of [...artifacts, index]) {
    if (!sizes.has(name)) throw corrupt(`${name} is missing`);
    if (size !== undefined && sizes.get(name) !== size)
      throw corrupt(`${name} has ${sizes.get(name)} bytes, not ${size}`);
  }
}

/** For a folder that looks whole, its facts; for any other, what is wrong. The payload is not read. */
export async function examine(reader: Reader, id: SnapshotId, listing: Listed[]): Promise<SnapshotFacts | string> {
  if (!listing.some(({ name }) => name === COMPLETE)) return `It has no ${COMPLETE}.`;
  try {
    const bytes = await readSmallFile(reader, id, MANIFEST);
    if (!bytes) return `It has no ${MANIFEST}.`;
    const manifest = parseManifest(bytes, id);
    requireFiles(listing, manifest);
    return factsOf(manifest, sha256(bytes));
  } catch (error) {
    if (error instanceof StorageError && error.kind === 'corrupt') return error.message;
    throw error;
  }
}
