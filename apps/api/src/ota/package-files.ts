import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { type FileHandle, mkdir, open, readdir, rename, rm, stat } from 'node:fs/promises';
import type { IncomingMessage } from 'node:http';
import { join } from 'node:path';
import { MAX_PACKAGE_BYTES } from '@hostkeep/contracts';
import { checkPackage, type PackageSummary, requireSpace, toOtaError } from '@hostkeep/ota';
import { syncDirectory } from '@hostkeep/shell';
import { Injectable } from '@nestjs/common';
import { newId } from '../database/values';
import { ApiError } from '../http/api-error';
import { Settings } from '../settings/settings';
import { OtaRelease } from './entities/ota-release.entity';

const SILENCE_LIMIT_MS = 60_000;
const LEFTOVER_AGE_MS = 24 * 3_600_000;

/** Uploaded packages, as files in the data folder, by the id of their release. */
@Injectable()
export class PackageFiles {
  private readonly dir: string;

  constructor(settings: Settings) {
    this.dir = join(settings.dataDir, 'ota-packages');
  }

  pathOf(id: string): string {
    return join(this.dir, `${id}.zip`);
  }

  /** Streams the body to disk and checks it as a device would. It is there, whole, only if this resolves. */
  async receive(id: string, request: IncomingMessage): Promise<PackageSummary> {
    const partial = join(this.dir, `${id}.part`);
    try {
      const announced = Number(request.headers['content-length'] ?? 0);
      requireWithinLimit(announced);
      await mkdir(this.dir, { recursive: true });
      await requireSpace(this.dir, announced);
      const file = await open(partial, 'wx', 0o600);
      await copyBody(request, file).finally(() => file.close());
      const summary = await checkPackage(partial, null);
      await rename(partial, this.pathOf(id));
      await syncDirectory(this.dir);
      return summary;
    } catch (error) {
      await rm(partial, { force: true });
      // A client reads no reply before it has sent everything.
      request.resume();
      throw explain(error, request);
    }
  }

  has(id: string): boolean {
    return existsSync(this.pathOf(id));
  }

  async read(id: string, position: number, length: number): Promise<Buffer> {
    const file = await open(this.pathOf(id));
    const { buffer, bytesRead } = await file
      .read({ buffer: Buffer.alloc(length), position })
      .finally(() => file.close());
    return buffer.subarray(0, bytesRead);
  }

  /** False, with nothing kept, unless the pieces are that package. */
  async keepCopy(
    { id, package_sha256: sha256 }: Pick<OtaRelease, 'id' | 'package_sha256'>,
    pieces: AsyncIterable<Buffer>,
  ): Promise<boolean> {
    const [partial, hash] = [join(this.dir, `${newId()}.part`), createHash('sha256')];
    await mkdir(this.dir, { recursive: true });
    const file = await open(partial, 'wx', 0o600);
    try {
      for await (const piece of pieces) {
        hash.update(piece);
        await file.appendFile(piece);
      }
      if (hash.digest('hex') !== sha256) return false;
      await file.sync();
      await rename(partial, this.pathOf(id));
      return true;
    } finally {
      await file.close();
      await rm(partial, { force: true });
    }
  }

  remove(id: string): Promise<void> {
    return rm(this.pathOf(id), { force: true });
  }

  /** What a killed hub left of an upload. A whole package that no release names stays: the database may be an old copy. */
  async removeLeftovers(): Promise<void> {
    for (const name of await readdir(this.dir).catch(() => [])) {
      const stats = name.endsWith('.part') ? await stat(join(this.dir, name)).catch(() => null) : null;
      if (stats && Date.now() - stats.mtimeMs > LEFTOVER_AGE_MS) await rm(join(this.dir, name), { force: true });
    }
  }
}

async function copyBody(request: IncomingMessage, file: FileHandle): Promise<void> {
  const silence = setTimeout(() => request.destroy(), SILENCE_LIMIT_MS);
  try {
    let size = 0;
    for await (const chunk of request.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
      requireWithinLimit((size += chunk.length));
      await file.appendFile(chunk);
      silence.refresh();
    }
    if (size === 0) throw new ApiError(400, 'invalid_package', 'The body is empty. Send the zip file as the body.');
  } finally {
    clearTimeout(silence);
  }
  await file.sync();
}

function requireWithinLimit(size: number): void {
  if (size > MAX_PACKAGE_BYTES)
    throw new ApiError(413, 'package_too_large', 'The package is larger than the limit of 8 GiB.');
}

function explain(error: unknown, request: IncomingMessage): unknown {
  if (error instanceof ApiError) return error;
  const { code, message } = toOtaError(error, 'DOWNLOAD_FAILED');
  if (code === 'DISK_FULL') return new ApiError(507, 'disk_full', `The hub has no room for the package. ${message}`);
  if (code === 'INVALID_MANIFEST') return new ApiError(400, 'invalid_package', message);
  return request.complete ? error : new ApiError(400, 'upload_interrupted', 'The upload broke off. Send it again.');
}
