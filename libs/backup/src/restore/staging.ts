import { appendFileSync, existsSync, mkdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { errorCode } from '@hostkeep/shell';
import { sha256 } from '../files/bytes';
import { Folder, FolderCursor } from '../files/folder';
import { type RawName, readable } from '../files/names';
import { explain, Refusal } from '../storage-error';

const LEDGER = 'staged';

export interface Place {
  folder: Folder;
  name: RawName;
  /** It takes the place of a file that is there. */
  isReplacing: boolean;
}

/**
 * Holds a restore back until all of it has been read and checked. Whatever is new in a folder that exists is made there
 * under a hidden name, and so on the right file system, and is noted in a ledger. `commit` gives each its real name.
 */
export class Staging {
  /** The paths of the folders that were made under a hidden name, and private for the time being. */
  readonly hiddenFolders: RawName[] = [];
  /** Folders that this restore made. Below one, things have their real names at once. */
  private readonly ours = new WeakSet<Folder>();
  private readonly cursor: FolderCursor;

  constructor(
    private readonly root: Folder,
    private readonly destDir: string,
    private readonly workDir: string,
    private readonly mayOverwrite: boolean,
  ) {
    this.cursor = this.newCursor();
  }

  /** Makes the folder if need be. True unless it was at the destination before. */
  makeFolder(parts: RawName[]): boolean {
    return this.ours.has(this.cursor.goTo(parts));
  }

  /** Where to create a file or a link. The folder is open until the next call. */
  place(parts: RawName[]): Place {
    const [folder, name] = [this.cursor.goTo(parts.slice(0, -1)), parts.at(-1) ?? ''];
    if (this.ours.has(folder)) return { folder, name, isReplacing: false };
    const existing = folder.stat(name);
    if (existing?.isDirectory()) throw this.conflict(parts, 'is a folder, where the snapshot has a file. Move it away');
    if (existing && !this.mayOverwrite)
      throw this.conflict(parts, 'exists. Choose another destination, or allow overwriting');
    this.note(parts);
    return { folder, name: hiddenName(this.workDir, name), isReplacing: existing !== undefined };
  }

  /** Works on what an earlier `place` was given for. */
  withPlaced(parts: RawName[], work: (path: string | Buffer) => void): void {
    const cursor = this.newCursor();
    try {
      const [folder, name] = [cursor.goTo(parts.slice(0, -1)), parts.at(-1) ?? ''];
      work(folder.at(this.ours.has(folder) ? name : hiddenName(this.workDir, name)));
    } finally {
      cursor.close();
    }
  }

  commit(): void {
    this.cursor.close();
    const cursor = new FolderCursor(this.root);
    for (const parts of readLedger(this.workDir)) {
      const [folder, name] = [cursor.goTo(parts.slice(0, -1)), parts.at(-1) ?? ''];
      try {
        if (!this.mayOverwrite && folder.stat(name)) throw new Error('it has appeared in the meantime');
        renameSync(folder.at(hiddenName(this.workDir, name)), folder.at(name));
      } catch (error) {
        throw new Refusal(
          'partly_restored',
          `${explain(error, `restore ${this.describe(parts)}`).message} The files before it are in place.`,
        );
      }
    }
    cursor.close();
    rmSync(join(this.workDir, LEDGER), { force: true });
  }

  describe(parts: RawName[]): string {
    return join(this.destDir, readable(parts.join('/')));
  }

  private newCursor(): FolderCursor {
    return new FolderCursor(this.root, (parent, name, depth, parts) => {
      const isInOurs = this.ours.has(parent);
      const existing = parent.stat(name);
      if (existing && !existing.isDirectory()) {
        const what = existing.isSymbolicLink() ? 'a symbolic link, which a restore never follows' : 'a file';
        throw this.conflict(parts.slice(0, depth + 1), `should be a folder, and is ${what}. Move it away`);
      }
      if (existing && !isInOurs) return parent.enter(name);
      const made = isInOurs ? name : hiddenName(this.workDir, name);
      if (!(isInOurs ? existing : parent.stat(made))) {
        if (!isInOurs) this.note(parts.slice(0, depth + 1));
        mkdirSync(parent.at(made), isInOurs ? 0o755 : 0o700);
        if (!isInOurs) this.hiddenFolders.push(parts.slice(0, depth + 1).join('/'));
      }
      const folder = parent.enter(made);
      this.ours.add(folder);
      return folder;
    });
  }

  private note(parts: RawName[]): void {
    appendFileSync(join(this.workDir, LEDGER), `${parts.join('/')}\0`, 'latin1');
  }

  private conflict(parts: RawName[], why: string): Refusal {
    return new Refusal('restore_conflict', `${this.describe(parts)} ${why}. Nothing was restored.`);
  }
}

/** Removes what a restore that did not finish has staged. */
export function discardStaged(destDir: string, workDir: string): void {
  const staged = readLedger(workDir);
  if (staged.length === 0) return;
  Folder.open(destDir).use((root) => {
    const cursor = new FolderCursor(root);
    for (const parts of staged) {
      try {
        cursor.goTo(parts.slice(0, -1)).remove(hiddenName(workDir, parts.at(-1) ?? ''));
      } catch (error) {
        if (errorCode(error) !== 'ENOENT') throw error;
      }
    }
    cursor.close();
  });
  rmSync(join(workDir, LEDGER));
}

function readLedger(workDir: string): RawName[][] {
  const path = join(workDir, LEDGER);
  const paths = existsSync(path) ? readFileSync(path, 'latin1').split('\0').slice(0, -1) : [];
  return paths.map((staged) => staged.split('/'));
}

function hiddenName(workDir: string, name: RawName): RawName {
  return `.hostkeep-restore-${sha256(`${basename(workDir)}/${name}`).slice(0, 24)}`;
}
