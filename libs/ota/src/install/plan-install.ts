import { lstat, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import { requireSpace } from '../files/free-space';
import { ifPresent, isWithin } from '../files/paths';
import { invalidPackage } from '../ota-error';
import { outsideAllowed } from '../package/check-package';
import { type Item, requireNoOverlap } from '../package/read-package';
import type { Place } from './journal';

const BLOCK_BYTES = 4_096;

export type PlannedFile = Item & Place;

export interface InstallPlan {
  files: PlannedFile[];
  /** Those that are missing, parents first. */
  folders: Place[];
}

export interface Bounds {
  allowedDirs: string[];
  /** The updater's own files and folders, as real paths. */
  reserved: string[];
  backupsDir: string;
}

/** A folder as the device has it, with links followed. `existing` is the nearest one that is there already. */
interface Folder {
  path: string;
  existing: string;
  device: number;
}

/** Works out the real path of everything, and refuses what is out of bounds or does not fit. It changes nothing. */
export async function planInstall(items: Item[], { allowedDirs, reserved, backupsDir }: Bounds): Promise<InstallPlan> {
  const resolveFolder = folderResolver();
  const roots = await Promise.all(allowedDirs.map(async (folder) => (await resolveFolder(folder)).path));
  const requireInBounds = (written: string, real: string): void => {
    if (!roots.some((root) => isWithin(root, real)))
      throw outsideAllowed(written === real ? real : `${written} leads to ${real}, which`, allowedDirs);
    if (reserved.some((own) => isWithin(own, real))) throw invalidPackage(`${written} belongs to the updater itself.`);
  };

  const files: PlannedFile[] = [];
  const folders = new Map<string, Place>();
  const needs = new Map<number, { folder: string; bytes: number }>();
  const need = ({ device, existing }: Folder, bytes: number): void =>
    void needs.set(device, { folder: existing, bytes: (needs.get(device)?.bytes ?? 0) + bytes + BLOCK_BYTES });
  const backups = await resolveFolder(backupsDir);

  for (const item of items) {
    const { dst, module, entry, linkTarget } = item;
    const isFolder = entry.kind === 'folder';
    const folder = await resolveFolder(isFolder ? dst : dirname(dst));
    const path = isFolder ? folder.path : join(folder.path, basename(dst));
    requireInBounds(dst, path);
    for (let missing = folder.path; missing !== folder.existing && !folders.has(missing); missing = dirname(missing))
      folders.set(missing, { path: missing, module });
    if (isFolder) continue;

    const old = await ifPresent(lstat(path));
    if (old && !old.isFile() && !old.isSymbolicLink())
      throw new Error(`${dst} is a folder or a special file on this device, and the package has a file for it`);
    // Where the link that is there leads, and where the package's own would.
    if (old?.isSymbolicLink()) requireInBounds(dst, (await ifPresent(realpath(path))) ?? path);
    if (linkTarget) {
      const target = resolve(folder.path, linkTarget);
      requireInBounds(dst, (await ifPresent(realpath(target))) ?? target);
    }
    need(folder, entry.size);
    // On the same file system a backup is a second name for the old file, and takes no room.
    if (old && folder.device !== backups.device) need(backups, old.size);
    files.push({ ...item, path });
  }

  const made = [...folders.values()].sort((a, b) => a.path.length - b.path.length);
  // Links on the device can bring together what the manifest keeps apart.
  await requireNoOverlap([
    ...files.map(({ path }) => ({ path, isFolder: false })),
    ...made.map(({ path }) => ({ path, isFolder: true })),
  ]);
  for (const { folder, bytes } of needs.values()) await requireSpace(folder, bytes);
  return { files, folders: made };
}

function folderResolver(): (path: string) => Promise<Folder> {
  const known = new Map<string, Folder>();
  const find = async (path: string): Promise<Folder> => {
    const parent = path === '/' ? null : await resolveFolder(dirname(path));
    const real = await ifPresent(realpath(path));
    if (real === null && parent) {
      if (await ifPresent(lstat(path))) throw new Error(`${path} is a link that leads nowhere`);
      return { ...parent, path: join(parent.path, basename(path)) };
    }
    const stats = await stat(path);
    if (!stats.isDirectory()) throw new Error(`${path} is a file on this device, and the package needs a folder there`);
    return { path: real ?? path, existing: real ?? path, device: stats.dev };
  };
  const resolveFolder = async (path: string): Promise<Folder> => {
    const folder = known.get(path) ?? (await find(path));
    known.set(path, folder);
    return folder;
  };
  return resolveFolder;
}
