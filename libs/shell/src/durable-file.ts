import { copyFile, open, readFile, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { decodeText } from './decode-text';
import { errorCode } from './error-message';

/** After a power cut the file has its old content or its new, never part of either. By default only its owner reads it. */
export function writeDurably(path: string, content: string, mode = 0o600): Promise<void> {
  return replace(path, async (staged) => {
    const file = await open(staged, 'w', mode);
    await file.writeFile(content).finally(() => file.close());
  });
}

export function writeJsonDurably(path: string, value: unknown): Promise<void> {
  return writeDurably(path, `${JSON.stringify(value, null, 2)}\n`);
}

/** Also replaces a program that is running. */
export function copyDurably(from: string, to: string): Promise<void> {
  return replace(to, (staged) => copyFile(from, staged));
}

export async function syncDirectory(path: string): Promise<void> {
  // Windows cannot open a folder.
  if (process.platform !== 'win32') await sync(path, 'r');
}

export async function readTextIfPresent(path: string): Promise<string | null> {
  try {
    return decodeText(await readFile(path));
  } catch (error) {
    if (errorCode(error) === 'ENOENT') return null;
    throw error;
  }
}

async function replace(path: string, fill: (staged: string) => Promise<void>): Promise<void> {
  const staged = `${path}.tmp`;
  try {
    await fill(staged);
    await sync(staged, 'r+');
  } catch (error) {
    await rm(staged, { force: true }).catch(() => undefined);
    throw error;
  }
  await rename(staged, path);
  await syncDirectory(dirname(path));
}

async function sync(path: string, flags: string): Promise<void> {
  const file = await open(path, flags);
  await file.sync().finally(() => file.close());
}
