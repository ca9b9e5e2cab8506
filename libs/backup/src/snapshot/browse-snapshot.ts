import { type BrowseTask, type EntryPage, isWithin } from '@hostkeep/contracts';
import { readable } from '../files/names';
import { Refusal } from '../storage-error';
import { openReader, TRIES } from '../stores/open-store';
import type { TaskContext } from '../task-context';
import { OpenSnapshot } from './open-snapshot';

/** One page of one folder. The folders above a source are not stored, and are listed all the same. */
export async function browseSnapshot(task: BrowseTask, context: TaskContext): Promise<EntryPage> {
  const snapshot = await OpenSnapshot.open(openReader(task, context, TRIES.quick), task);
  const prefix = task.path && `${task.path}/`;
  const items: EntryPage['items'] = [];
  const folders = new Set<string>();
  let [position, exists] = [0, task.path === ''];
  for await (const { kind, size, mode = null, mtime = null, link, ...entry } of snapshot.entries()) {
    const path = readable(entry.path);
    if (!isWithin(path, task.path)) continue;
    exists = true;
    if (path === task.path) continue;
    const child = prefix + (path.slice(prefix.length).split('/', 1)[0] ?? '');
    if (folders.has(child)) continue;
    if (child !== path || kind === 'dir') folders.add(child);
    if (position++ < task.offset) continue;
    if (items.length === task.limit) return { items, has_more: true };
    items.push(
      child === path
        ? { path, kind, size, mode, mtime, link: link ? readable(link) : null }
        : { path: child, kind: 'dir', size: 0, mode: null, mtime: null, link: null },
    );
  }
  if (!exists) throw new Refusal('path_not_found', `The snapshot has no /${task.path}.`);
  return { items, has_more: false };
}
