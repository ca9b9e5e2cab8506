import { isWithin, tidyPath } from '@hostkeep/contracts';
import { type RawName, readable } from '../files/names';
import type { OpenSnapshot } from '../snapshot/open-snapshot';
import { Refusal } from '../storage-error';

export interface Selection {
  has: (path: RawName) => boolean;
  /** A file that is not chosen → the first chosen hard link to it, which gets its content. */
  standIns: Map<RawName, RawName>;
  bytes: number;
}

/** No paths choose everything. */
export async function selectEntries(snapshot: OpenSnapshot, paths: string[]): Promise<Selection> {
  const standIns = new Map<RawName, RawName>();
  if (paths.length === 0) return { has: () => true, standIns, bytes: snapshot.manifest.stats?.bytes ?? 0 };
  const chosen = paths.map(tidyPath);
  const matches = (path: RawName): string[] => {
    const text = tidyPath(readable(path));
    return chosen.filter((folder) => isWithin(text, folder));
  };
  const has = (path: RawName): boolean => matches(path).length > 0;

  const unseen = new Set(chosen);
  let bytes = 0;
  for await (const { path, kind, size, link = '' } of snapshot.entries()) {
    const matched = matches(path);
    if (matched.length === 0) continue;
    for (const folder of matched) unseen.delete(folder);
    bytes += size;
    if (kind === 'hardlink' && !has(link) && !standIns.has(link)) standIns.set(link, path);
  }
  const [absent] = unseen;
  if (absent !== undefined)
    throw new Refusal('path_not_found', `The snapshot has no /${absent}. Nothing was restored.`);
  return { has, standIns, bytes };
}
