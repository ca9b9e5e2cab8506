import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { isSea } from 'node:sea';
import { copyDurably } from '@hostkeep/shell';

export function requireInstallable(): void {
  if (process.platform !== 'linux')
    throw new Error('install needs Linux with systemd. docs/hosts.md describes Windows.');
  if (!isSea()) throw new Error('install needs the single executable. Use the line from "Add host" in the hub.');
}

/** Copies this executable into `folder`, and resolves with its path there. */
export async function placeBinary(folder: string): Promise<string> {
  const binary = join(folder, 'hostkeep-agent');
  await mkdir(folder, { recursive: true });
  if (process.execPath !== binary) await copyDurably(process.execPath, binary);
  return binary;
}
