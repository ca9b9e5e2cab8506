import { createHash, randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream, existsSync, type Stats } from 'node:fs';
import { mkdir, rename, rm, stat } from 'node:fs/promises';
import { basename, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { agentBinaryName } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { Injectable, Logger } from '@nestjs/common';
import { KeyedQueue } from '../concurrency/keyed-queue';
import { ApiError } from '../http/api-error';
import { Settings } from '../settings/settings';

export interface BinaryFile {
  path: string;
  /** Base64, of the file as it is sent. */
  sha256: string;
  /** Of the executable itself. */
  unencodedSha256: string;
  isGzipped: boolean;
}

/** Finds the agent's executables, and keeps a digest and a compressed copy of each. */
@Injectable()
export class AgentBinaries {
  private readonly logger = new Logger('AgentBinaries');
  private readonly byName = new KeyedQueue();
  private readonly known = new Map<string, { identity: string; plain: BinaryFile; gzipped?: BinaryFile }>();

  constructor(private readonly settings: Settings) {}

  /** The data folder comes first, so that an operator can stage another build. */
  require(os: string, arch: string): string {
    const name = agentBinaryName(os, arch);
    const paths = [this.settings.dataDir, this.settings.distDir].map((dir) => join(dir, 'agent-binaries', name));
    // The platform can be an agent's own word.
    const found = /^\w+$/.test(os + arch) && paths.find((path) => existsSync(path));
    if (found) return found;
    const remedy = `Run npm run build:agents on the hub, or put ${name} in agent-binaries/ in its data folder.`;
    throw new ApiError(404, 'agent_binary_missing', `The hub has no agent for ${os}/${arch}. ${remedy}`);
  }

  open(os: string, arch: string, wantsGzip: boolean): Promise<BinaryFile> {
    const path = this.require(os, arch);
    const name = basename(path);
    return this.byName.run([name], async () => {
      const identity = identityOf(path, await stat(path));
      let entry = this.known.get(name);
      if (entry?.identity !== identity) {
        const sha256 = await digestOf(path);
        entry = { identity, plain: { path, sha256, unencodedSha256: sha256, isGzipped: false } };
        this.known.set(name, entry);
      }
      if (!wantsGzip) return entry.plain;
      if (!entry.gzipped || !existsSync(entry.gzipped.path)) entry.gzipped = await this.compress(entry.plain);
      return entry.gzipped ?? entry.plain;
    });
  }

  /** Undefined if it cannot be stored: a full disk costs bandwidth, and not the update. */
  private async compress(plain: BinaryFile): Promise<BinaryFile | undefined> {
    const folder = join(this.settings.dataDir, 'cache', basename(plain.path));
    const path = join(folder, `${Buffer.from(plain.sha256, 'base64').toString('hex')}.gz`);
    try {
      if (!existsSync(path)) {
        await rm(folder, { recursive: true, force: true });
        await mkdir(folder, { recursive: true });
        const staged = join(folder, randomUUID());
        const hash = createHash('sha256');
        const source = createReadStream(plain.path, { highWaterMark: 1024 * 1024 }).on('data', (chunk) =>
          hash.update(chunk),
        );
        await pipeline(
          source,
          createGzip({ level: 4, chunkSize: 256 * 1024 }),
          createWriteStream(staged, { flush: true }),
        );
        if (hash.digest('base64') !== plain.sha256) throw new Error('it changed while it was read');
        await rename(staged, path);
      }
      return { ...plain, path, sha256: await digestOf(path), isGzipped: true };
    } catch (error) {
      this.logger.warn(`Cannot compress ${plain.path}: ${errorMessage(error)}`);
      await rm(folder, { recursive: true, force: true }).catch(() => undefined);
      return undefined;
    }
  }
}

function identityOf(path: string, { ino, size, ctimeMs }: Stats): string {
  return `${path} ${ino} ${size} ${ctimeMs}`;
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(path, { highWaterMark: 1024 * 1024 }), hash);
  return hash.digest('base64');
}
