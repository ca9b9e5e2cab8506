import type { DeleteResult, SnapshotTask } from '@hostkeep/contracts';
import { COMPLETE, DATA_FOLDER, INDEX, MANIFEST, OTHER_FOLDER, ownerOf, PART } from '../format/manifest';
import { StorageError } from '../storage-error';
import { openStore, TRIES } from '../stores/open-store';
import type { Listed, Store } from '../stores/store';
import type { TaskContext } from '../task-context';
import { examine, readSmallFile, snapshotKey } from './snapshot-folder';

/** What file managers and servers leave in any folder. */
const LITTER =
  /^(\.DS_Store|\._.*|Thumbs\.db|desktop\.ini|@eaDir|\.DAV|\.davfs\.tmp.*|\.nfs[0-9a-f]+|payload\.part\d+\.\d+)$/i;

/**
 * complete.json goes first, so that half a snapshot is never taken for a whole one. The files that mark the folder as
 * ours go last, so that a second attempt still knows it. With `areLeftovers`, a whole snapshot is left alone.
 */
export async function deleteSnapshot(
  task: SnapshotTask,
  context: TaskContext,
  areLeftovers: boolean,
): Promise<DeleteResult> {
  const [store, key] = [openStore(task, TRIES.quick), snapshotKey(task)];
  const listing = await store.list(key);
  if (!listing) {
    await store.requireReachable(task.job_id);
    context.log('info', `${store.describe(key)} was gone already`);
    return { state: 'missing' };
  }
  const facts = areLeftovers ? await examine(store, task, listing) : '';
  if (typeof facts !== 'string') {
    context.log('info', `${store.describe(key)} is a whole snapshot after all, and stays`);
    return { state: 'complete', snapshot: facts };
  }
  const doubt = await findDoubt(store, task, listing, areLeftovers);
  if (doubt)
    throw new StorageError(
      'config',
      `${store.describe(key)} does not look like this snapshot: ${doubt}. Nothing was deleted. Look at the folder.`,
    );

  context.touch();
  await store.removeFile(`${key}/${COMPLETE}`);
  await store.settle(key);
  for (const { name, isFolder } of listing) if (isFolder) await store.removeFolder(`${key}/${name}`);
  await store.removeFolder(key);
  await store.settle(task.job_id);
  context.log('info', `Deleted ${store.describe(key)}`);
  return { state: 'deleted' };
}

async function findDoubt(
  store: Store,
  task: SnapshotTask,
  listing: Listed[],
  areLeftovers: boolean,
): Promise<string | null> {
  const content = listing.filter(({ name }) => !LITTER.test(name));
  const isMark = ({ name, isFolder }: Listed): boolean =>
    !isFolder && ([MANIFEST, COMPLETE, INDEX, `${INDEX}.age`].includes(name) || PART.test(name));
  const foreign = content.find((item) => !isMark(item) && ![DATA_FOLDER, OTHER_FOLDER].includes(item.name));
  if (foreign) return `"${foreign.name}" in it is not Hostkeep's`;
  // A raw tree that was cut short has only its data.
  if (content.length > 0 && !content.some(isMark) && !areLeftovers) return 'it has no manifest, index or payload';
  const manifest = content.some(({ name }) => name === MANIFEST) ? await readSmallFile(store, task, MANIFEST) : null;
  const owner = manifest && ownerOf(manifest);
  if (owner && (owner.job_id !== task.job_id || owner.run_id !== task.run_id))
    return 'its manifest is that of another job or run';
  return null;
}
