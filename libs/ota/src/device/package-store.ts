import { statSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { type OtaPackage, otaPackageSchema } from '@hostkeep/contracts';
import { syncDirectory } from '@hostkeep/shell';
import * as v from 'valibot';
import { StoredJson } from '../files/stored-json';
import type { Log } from './rotating-log';
import type { WorkDir } from './work-dir';

const TRUST_WINDOW_MS = 24 * 3_600_000;

const time = v.pipe(
  v.string(),
  v.check((text) => !Number.isNaN(Date.parse(text))),
);

const stateSchema = v.object({
  format_version: v.literal(1),
  ...otaPackageSchema.entries,
  /** Null when a hub gives the links, and with them the word to go on. */
  package_url: v.nullable(v.pipe(v.string(), v.url())),
  /** At least this much is on disk. */
  bytes_downloaded: v.number(),
  /** The ETag or the date of the file that the bytes came from. */
  validator: v.nullable(v.string()),
  verified_at: v.nullable(time),
  /** Why the last attempt to download or install it failed. */
  error: v.nullable(v.string()),
  last_update: time,
});
export type PackageState = v.InferOutput<typeof stateSchema>;

/** The one package that the device has, or is getting, and `state.json`, which describes it. */
export class PackageStore {
  state: PackageState | null = null;
  private readonly file: StoredJson<PackageState>;

  constructor(
    private readonly dir: WorkDir,
    private readonly log: Log,
  ) {
    this.file = new StoredJson(dir.state, stateSchema);
  }

  async restore(): Promise<void> {
    const stored = await this.file.load();
    if (stored === 'damaged')
      this.log('WARN', `${this.file.path} is damaged. It is discarded, with what was downloaded`);
    if (stored && stored !== 'damaged') this.state = stored;
    else await this.clear();
  }

  /** The state, if the package was verified and is still there. */
  get ready(): PackageState | null {
    const { state } = this;
    const isThere = state?.verified_at && statSync(this.pathOf(state), { throwIfNoEntry: false });
    return isThere ? state : null;
  }

  pathOf({ package_name: name }: OtaPackage): string {
    // A name of 200 characters can be more bytes than a file system takes.
    return join(this.dir.packages, Buffer.byteLength(name) > 255 ? 'package.zip' : name);
  }

  /** Makes this the package. What is on disk stays if it has the same content, under whatever name or URL. */
  async adopt(wanted: OtaPackage, url: string | null): Promise<PackageState> {
    const old =
      this.state && isSameContent(this.state, wanted) && !isExpired(this.state, Date.now()) ? this.state : null;
    if (!old) await this.clear();
    await mkdir(this.dir.packages, { recursive: true, mode: 0o700 });
    await syncDirectory(dirname(this.dir.packages));
    this.state = {
      format_version: 1,
      ...wanted,
      package_name: (old ?? wanted).package_name,
      package_url: url,
      bytes_downloaded: old?.bytes_downloaded ?? 0,
      validator: old?.validator ?? null,
      verified_at: null,
      error: null,
      last_update: '',
    };
    if (old && resourceOf(old.package_url) !== resourceOf(url)) this.state.validator = null;
    await this.update({});
    return this.state;
  }

  async update(changes: Partial<PackageState>): Promise<void> {
    if (this.state) await this.file.save(Object.assign(this.state, changes, { last_update: new Date().toISOString() }));
  }

  /** The state stays, so the next start downloads it again. */
  async dropFile(): Promise<void> {
    if (this.state) Object.assign(this.state, { bytes_downloaded: 0, validator: null, verified_at: null });
    await rm(this.dir.packages, { recursive: true, force: true });
  }

  async clear(): Promise<void> {
    this.state = null;
    await this.file.remove();
    await this.dropFile();
  }
}

export function isSameContent(a: OtaPackage, b: OtaPackage): boolean {
  return a.package_md5 === b.package_md5 && a.package_size === b.package_size;
}

export function isExpired({ verified_at: verifiedAt }: PackageState, now: number): boolean {
  return verifiedAt !== null && now - Date.parse(verifiedAt) >= TRUST_WINDOW_MS;
}

/** A presigned URL changes only in its query. An ETag means nothing for any other address. */
function resourceOf(url: string | null): string | undefined {
  return url?.split('?', 1)[0];
}
