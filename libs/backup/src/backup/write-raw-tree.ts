import { posix } from 'node:path';
import { CHUNK_BYTES } from '../files/bytes';
import { isReadable, readable } from '../files/names';
import type { Entry } from '../format/entry';
import { DATA_FOLDER, OTHER_FOLDER } from '../format/manifest';
import { SourceFile } from './source-file';
import type { Payload } from './write-archive';

const FILES_AT_ONCE = 8;

/** Files and folders go to the target as they are. Links, modes, owners and times are in the entry index alone. */
export async function writeRawTree({ found, index, tally, store, key }: Payload): Promise<void> {
  const made = new Set<string>();
  const makeFolder = async (folder: string): Promise<void> => {
    if (made.has(folder)) return;
    if (folder.includes('/')) await makeFolder(posix.dirname(folder));
    await store.makeFolder(`${key}/${folder}`);
    made.add(folder);
  };
  const upload = async (name: string, entry: Entry, file: SourceFile): Promise<boolean> => {
    let latest = 0;
    function* open(): Generator<Buffer> {
      const attempt = ++latest;
      file.rewind();
      // A try that was given up must not go on reading.
      while (file.bytesLeft > 0 && attempt === latest) {
        const chunk = Buffer.allocUnsafe(Math.min(file.bytesLeft, CHUNK_BYTES));
        file.read(chunk);
        yield chunk;
      }
    }
    await store.put(`${key}/${name}`, { size: entry.size, open });
    return file.finish();
  };

  // The index keeps the order of the walk.
  const underWay: { entry: Entry; isWhole?: Promise<boolean> }[] = [];
  const indexDownTo = async (length: number): Promise<void> => {
    for (const { entry, isWhole } of underWay.splice(0, underWay.length - length)) index.add(entry, await isWhole);
  };

  let renamed = 0;
  await makeFolder(DATA_FOLDER);
  for (const { entry, fd } of found) {
    const isPlain = isReadable(entry.path) && store.canHold(readable(entry.path));
    if (fd !== undefined && !isPlain) entry.storedAs = `${OTHER_FOLDER}/${++renamed}`;
    const name = storedName(entry);
    if (entry.kind === 'dir' && isPlain) await makeFolder(name);
    if (fd !== undefined) await makeFolder(posix.dirname(name));
    const isWhole = fd === undefined ? undefined : upload(name, entry, new SourceFile(fd, entry, tally));
    // It is awaited in its turn.
    isWhole?.catch(() => undefined);
    underWay.push({ entry, isWhole });
    await indexDownTo(FILES_AT_ONCE - 1);
  }
  await indexDownTo(0);
  for (const folder of made) await store.settle(`${key}/${folder}`);
}

export function storedName({ path, storedAs }: Entry): string {
  return storedAs ?? `${DATA_FOLDER}/${readable(path)}`;
}
