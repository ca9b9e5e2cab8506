import { randomBytes } from 'node:crypto';
import type { TargetTask } from '@hostkeep/contracts';
import { collect, sha256 } from '../files/bytes';
import { StorageError } from '../storage-error';
import { openStore, TRIES } from './open-store';
import { bodyOf } from './store';

/** Writes, lists, reads and deletes a small file, as a backup and its retention would. */
export async function testTarget(task: TargetTask): Promise<object> {
  const store = openStore(task, TRIES.quick);
  const [folder, content] = [`hostkeep-test-${randomBytes(8).toString('hex')}`, randomBytes(64)];
  await store.makeFolder(folder);
  try {
    await store.put(`${folder}/probe`, bodyOf(content, sha256(content)));
    const [listing, chunks] = [await store.list(folder), await store.get(`${folder}/probe`)];
    const isBack = chunks && (await collect(chunks, content.length))?.equals(content);
    if (!isBack || !listing?.some(({ size }) => size === content.length))
      throw new StorageError('config', `${store.describe('')} took a file, and did not give it back as it was.`);
  } catch (error) {
    await store.removeFolder(folder).catch(() => undefined);
    throw error;
  }
  await store.removeFolder(folder);
  return {};
}
