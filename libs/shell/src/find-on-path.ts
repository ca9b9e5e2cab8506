import { existsSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';

/** The first file of that name. A relative folder counts from the root, where `LocalShell` starts its programs. */
export function findOnPath(name: string, path = ''): string | undefined {
  return path
    .split(delimiter)
    .map((folder) => resolve('/', folder, name))
    .find(existsSync);
}
