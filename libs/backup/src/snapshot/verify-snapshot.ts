import { createHash } from 'node:crypto';
import type { SnapshotTask } from '@hostkeep/contracts';
import { Tally } from '../backup/tally';
import { readable, safeParts } from '../files/names';
import type { Entry } from '../format/entry';
import { corrupt } from '../storage-error';
import { openReader, TRIES } from '../stores/open-store';
import type { TaskContext } from '../task-context';
import { OpenSnapshot } from './open-snapshot';

/** Reads all that a restore would, and holds each file to its line of the entry index. */
export async function verifySnapshot(
  task: SnapshotTask,
  context: TaskContext,
): Promise<{ entries: number; bytes: number }> {
  const snapshot = await OpenSnapshot.open(openReader(task, context, TRIES.patient), task);
  const { stats, pipeline, entry_index: index } = snapshot.manifest;
  const tally = new Tally(context, 'verify', stats?.bytes ?? 0);
  // A raw tree is read by its index, and checked against it on the way.
  const indexed = pipeline.format === 'archive_v1' ? snapshot.entries() : null;
  for await (const { entry, content } of snapshot.members()) {
    const hash = indexed && entry.kind === 'file' ? createHash('sha256') : null;
    for await (const chunk of content()) {
      hash?.update(chunk);
      tally.pass(entry.path, chunk.length);
    }
    const line = await indexed?.next();
    if (line && (line.done || !agrees({ ...entry, hash: hash?.digest('hex') }, line.value)))
      throw corrupt(`/${readable(entry.path)} in the archive does not match the entry index`);
  }
  if (indexed && !(await indexed.next()).done) throw corrupt('the entry index lists files that the archive lacks');
  context.log('info', `Verified ${index.count} entries and ${tally.bytes} bytes`);
  return { entries: index.count, bytes: tally.bytes };
}

function agrees(stored: Entry, indexed: Entry): boolean {
  const path = safeParts(stored.path)?.join('/');
  const isSameThing = path !== undefined && path === safeParts(indexed.path)?.join('/') && stored.kind === indexed.kind;
  return isSameThing && (stored.kind !== 'file' || stored.hash === indexed.hash);
}
