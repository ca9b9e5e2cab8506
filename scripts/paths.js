import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const workspaceRoot = dirname(dirname(fileURLToPath(import.meta.url)));

/** The lab sets HOSTKEEP_BUILD_DIR to build an older version beside the current one. */
export const distDir = process.env.HOSTKEEP_BUILD_DIR || join(workspaceRoot, 'dist');

/**
 * Downloads and builds that are slow to repeat. Safe to delete.
 * Root's is outside its home, because PostgreSQL refuses to run as root and another user must reach its programs.
 */
export const cacheDir = join(
  process.env.XDG_CACHE_HOME || (process.getuid?.() === 0 ? '/var/cache' : join(homedir(), '.cache')),
  'hostkeep',
);
