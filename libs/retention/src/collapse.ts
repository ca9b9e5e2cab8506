import type { SourceStats } from '@hostkeep/contracts';

/** Below these, a source is too small for a ratio to mean anything. */
const MANY_FILES = 10;
const MANY_BYTES = 100_000;

/** Says in words which source lost nearly everything since the backup before, as when its disk is not mounted. */
export function findCollapse(before: SourceStats[], now: SourceStats[]): string | null {
  for (const { path, files, bytes } of now) {
    const earlier = before.find((source) => source.path === path);
    if (!earlier) continue;
    if ((files === 0 && earlier.files > 0) || (earlier.files >= MANY_FILES && files <= earlier.files / 5))
      return `the files in ${path} went from ${earlier.files} to ${files}`;
    if (earlier.bytes >= MANY_BYTES && bytes <= earlier.bytes / 10)
      return `the size of ${path} went from ${earlier.bytes} bytes to ${bytes}`;
  }
  return null;
}
