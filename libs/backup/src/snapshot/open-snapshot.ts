import { createHash } from 'node:crypto';
import { StringDecoder } from 'node:string_decoder';
import type { SnapshotTask } from '@hostkeep/contracts';
import { storedName } from '../backup/write-raw-tree';
import { sha256 } from '../files/bytes';
import { safeParts } from '../files/names';
import { decompress, decrypt } from '../format/codecs';
import { type Entry, fromLine } from '../format/entry';
import { COMPLETE, INDEX, type Manifest, MANIFEST, parseManifest, partName } from '../format/manifest';
import { type Member, readTar } from '../format/read-tar';
import { corrupt, Refusal, StorageError } from '../storage-error';
import type { Reader } from '../stores/store';
import { readSmallFile, snapshotKey } from './snapshot-folder';

const MAX_LINE_LENGTH = 4 * 1024 * 1024;

interface Expected {
  name: string;
  size?: number;
  hash?: string;
}

/** Reads a snapshot. Each file of it is checked against its hash when it ends, so trust nothing before the last byte. */
export class OpenSnapshot {
  private constructor(
    private readonly reader: Reader,
    private readonly task: SnapshotTask,
    readonly manifest: Manifest,
  ) {}

  static async open(reader: Reader, task: SnapshotTask): Promise<OpenSnapshot> {
    const [bytes, complete] = [
      await readSmallFile(reader, task, MANIFEST),
      await readSmallFile(reader, task, COMPLETE),
    ];
    if (!bytes && !complete) {
      await reader.requireReachable(task.job_id);
      for (const name of [INDEX, `${INDEX}.age`, partName(1)])
        if (await reader.get(`${snapshotKey(task)}/${name}`)) throw corrupt(`${MANIFEST} is missing`);
      throw new StorageError('missing', `The snapshot is no longer at ${reader.describe(snapshotKey(task))}.`);
    }
    if (!bytes || !complete) throw corrupt(`${bytes ? COMPLETE : MANIFEST} is missing`);
    if (task.manifest_hash && sha256(bytes) !== task.manifest_hash)
      throw corrupt(`${MANIFEST} has changed since it was indexed`);
    return new OpenSnapshot(reader, task, parseManifest(bytes, task));
  }

  async *entries(): AsyncGenerator<Entry> {
    const { entry_index: index } = this.manifest;
    const decoder = new StringDecoder();
    let [rest, count] = ['', 0];
    for await (const chunk of this.unpack(this.checked(index), index.name, index.name.endsWith('.age'))) {
      const lines = (rest + decoder.write(chunk)).split('\n');
      rest = lines.pop() ?? '';
      if (rest.length > MAX_LINE_LENGTH) throw corrupt('a line of its entry index is longer than 4 MiB');
      for (const line of lines) yield fromLine(line);
      count += lines.length;
    }
    if (rest) yield fromLine(rest);
    if (count + (rest ? 1 : 0) !== index.count) throw corrupt(`its entry index does not have ${index.count} entries`);
  }

  members(): AsyncGenerator<Member> {
    const { format, encryption } = this.manifest.pipeline;
    return format === 'archive_v1'
      ? readTar(this.unpack(this.parts(), 'the archive', encryption === 'age'))
      : this.rawMembers();
  }

  private async *rawMembers(): AsyncGenerator<Member> {
    for await (const entry of this.entries()) {
      if (!safeParts(entry.path)) throw corrupt('its entry index has a path that leads outside');
      yield {
        entry,
        content: () => (entry.kind === 'file' ? this.checked({ ...entry, name: storedName(entry) }) : []),
      };
    }
  }

  private async *parts(): AsyncGenerator<Buffer> {
    for (const part of this.manifest.artifacts) yield* this.checked(part);
  }

  private unpack(chunks: AsyncIterable<Buffer>, name: string, isEncrypted: boolean): AsyncIterable<Buffer> {
    if (!isEncrypted) return decompress(chunks, name);
    const key = this.task.secrets?.key;
    if (!key) throw new Refusal('key_missing', "The snapshot is encrypted. Add its key to the host's secrets.");
    return decompress(decrypt(chunks, key, name), name);
  }

  private async *checked({ name, size, hash }: Expected): AsyncGenerator<Buffer> {
    const chunks = await this.reader.get(`${snapshotKey(this.task)}/${name}`);
    if (!chunks) {
      await this.reader.requireReachable(this.task.job_id);
      throw corrupt(`${name} is missing`);
    }
    const digest = createHash('sha256');
    let length = 0;
    for await (const chunk of chunks) {
      if ((length += chunk.length) > (size ?? Infinity)) break;
      digest.update(chunk);
      yield chunk;
    }
    if (length !== (size ?? length)) throw corrupt(`${name} does not have ${size} bytes`);
    if (hash && digest.digest('hex') !== hash) throw corrupt(`${name} does not match its SHA-256`);
  }
}
