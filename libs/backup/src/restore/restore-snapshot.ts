import { closeSync, fsyncSync, linkSync, mkdirSync, openSync, symlinkSync, writeSync } from 'node:fs';
import type { FileProblem, RestoreTask } from '@hostkeep/contracts';
import { Tally } from '../backup/tally';
import { Folder, FolderCursor } from '../files/folder';
import { forSystem, type RawName, readable, safeParts } from '../files/names';
import type { Member } from '../format/read-tar';
import { OpenSnapshot } from '../snapshot/open-snapshot';
import { corrupt, explain } from '../storage-error';
import { openReader, TRIES } from '../stores/open-store';
import type { TaskContext } from '../task-context';
import { selectEntries } from './select-entries';
import { type Attributes, setAttributes, setLinkAttributes } from './set-attributes';
import { Staging } from './staging';

export interface RestoreResult {
  files: number;
  dirs: number;
  bytes: number;
  problem_count: number;
  problems: FileProblem[];
}

/** If it throws, `discardStaged` leaves the destination as it was. */
export async function restoreSnapshot(task: RestoreTask, context: TaskContext): Promise<RestoreResult> {
  const snapshot = await OpenSnapshot.open(openReader(task, context, TRIES.patient), task);
  const { has, standIns, bytes } = await selectEntries(snapshot, task.paths);
  const incomplete = new Set(snapshot.manifest.stats?.incomplete);
  const tally = new Tally(context, 'restore', bytes);
  const writer = new TreeWriter(task, context, tally);
  const leftOut = new Set<RawName>();

  let number = 0;
  for await (const { entry, content } of snapshot.members()) {
    const isWhole = !incomplete.has(number++) && !(entry.kind === 'hardlink' && leftOut.has(entry.link ?? ''));
    const path = has(entry.path) ? entry.path : standIns.get(entry.path);
    const link = entry.kind === 'hardlink' ? (standIns.get(entry.link ?? '') ?? entry.link) : entry.link;
    if (!isWhole) leftOut.add(entry.path);
    if (path === undefined || (entry.kind === 'hardlink' && link === path)) continue;
    if (isWhole) await writer.write({ entry: { ...entry, path, link }, content });
    else tally.problem(path, 'skipped', 'it was not restored, since the backup could read only part of it');
  }
  writer.commit();

  const { files, dirs, problems, problemCount } = tally;
  context.log('info', `Restored ${tally.describe()}, to ${task.dest_dir}`);
  return { files, dirs, bytes: tally.bytes, problem_count: problemCount, problems };
}

class TreeWriter {
  private readonly root: Folder;
  private readonly staging: Staging;
  /** They get their attributes last: writing into one changes its time, and its mode may forbid it. */
  private readonly folders = new Map<RawName, Attributes>();
  private unowned = 0;

  constructor(
    private readonly task: RestoreTask,
    private readonly context: TaskContext,
    private readonly tally: Tally,
  ) {
    try {
      mkdirSync(task.dest_dir, { recursive: true });
      this.root = Folder.open(task.dest_dir);
    } catch (error) {
      throw explain(error, `restore to ${task.dest_dir}`);
    }
    this.staging = new Staging(this.root, task.dest_dir, context.workDir, task.overwrite);
  }

  async write(member: Member): Promise<void> {
    const { path, kind, mode, uid, gid, mtime } = member.entry;
    const parts = partsOf(path);
    if (parts.length === 0) return;
    try {
      if (kind !== 'dir') await this.writeFile(parts, member);
      else if (this.staging.makeFolder(parts) || this.task.overwrite)
        this.folders.set(parts.join('/'), { mode, uid, gid, mtime });
    } catch (error) {
      throw explain(error, `restore ${this.staging.describe(parts)}`);
    }
    this.tally[kind === 'dir' ? 'dirs' : 'files']++;
  }

  commit(): void {
    this.staging.commit();
    const cursor = new FolderCursor(this.root);
    const aboveSources = this.staging.hiddenFolders.filter((path) => !this.folders.has(path));
    for (const [path, attributes] of [...this.folders].reverse())
      this.count(setAttributes(cursor.goTo(path.split('/')).fd, attributes));
    for (const path of aboveSources) setAttributes(cursor.goTo(path.split('/')).fd, { mode: 0o755 });
    cursor.close();
    if (this.unowned > 0)
      this.context.log(
        'warning',
        `${this.unowned} entries did not get their owners, which needs an agent that runs as root`,
      );
  }

  private async writeFile(parts: RawName[], { entry, content }: Member): Promise<void> {
    const { folder, name, isReplacing } = this.staging.place(parts);
    const [path, link = ''] = [folder.at(name), entry.link];
    if (entry.kind === 'hardlink') return this.staging.withPlaced(partsOf(link), (first) => linkSync(first, path));
    if (entry.kind === 'symlink') {
      symlinkSync(forSystem(link), path);
      return this.count(setLinkAttributes(path, entry));
    }
    const fd = openSync(path, 'wx', 0o600);
    try {
      for await (const chunk of content()) {
        for (let written = 0; written < chunk.length;) written += writeSync(fd, chunk, written);
        this.tally.pass(entry.path, chunk.length);
      }
      this.count(setAttributes(fd, entry));
      // Otherwise a power cut could leave an empty file in place of the old one.
      if (isReplacing) fsyncSync(fd);
    } finally {
      closeSync(fd);
    }
  }

  private count(isOwned: boolean): void {
    if (!isOwned) this.unowned++;
  }
}

function partsOf(path: RawName): RawName[] {
  const parts = safeParts(path);
  if (!parts) throw corrupt(`"${readable(path)}" in it leads outside the destination`);
  return parts;
}
