import { type OtaInstall, otaInstalledSchema, REMEMBERED_INSTALLS } from '@hostkeep/contracts';
import * as v from 'valibot';
import { StoredJson } from '../files/stored-json';
import { type Journal, journalSchema } from '../install/journal';

/** How the last install ended. */
const endSchema = v.pick(journalSchema, ['id', 'version', 'phase', 'error', 'notes']);
export type InstallEnd = v.InferOutput<typeof endSchema>;

const fileSchema = v.object({ format_version: v.literal(1), ...otaInstalledSchema.entries, last: endSchema });

/** What was installed when. A hub reads it, also for an install whose end it did not hear of. */
export class InstallHistory {
  /** Oldest first. */
  installs: OtaInstall[] = [];
  last: InstallEnd | null = null;
  private readonly file: StoredJson<v.InferOutput<typeof fileSchema>>;

  constructor(path: string) {
    this.file = new StoredJson(path, fileSchema);
  }

  async restore(): Promise<void> {
    const stored = await this.file.load();
    if (stored && stored !== 'damaged') [this.installs, this.last] = [stored.installs, stored.last];
  }

  /** Recording one install twice does no harm. */
  async record({ id, version, package_md5, phase, error, notes }: Journal): Promise<void> {
    this.last = { id, version, phase, error, notes };
    if (phase === 'committed' && this.installs.at(-1)?.id !== id) {
      const install = { id, version, package_md5, installed_at: new Date().toISOString(), is_partial: error !== null };
      this.installs = [...this.installs, install].slice(-REMEMBERED_INSTALLS);
    }
    await this.file.save({ format_version: 1, installs: this.installs, last: this.last });
  }
}
