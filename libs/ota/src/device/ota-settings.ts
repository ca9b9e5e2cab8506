import type { KeyObject } from 'node:crypto';
import { isAbsolute, resolve } from 'node:path';
import { readTextIfPresent } from '@hostkeep/shell';
import { parsePublicKeys } from '../package/signature';

export const DEFAULT_OTA_PORT = 12_315;

export interface OtaSettings {
  /** Null if it is not set. */
  port: number | null;
  token: string | null;
  reportUrl: string | null;
  guiPath: string | null;
  allowedDirs: string[];
  /** With any, a package must be signed by one of them. */
  publicKeys: KeyObject[];
  settleMs: number;
  stallMs: number;
  /** The first pause before a download is tried again. */
  retryMs: number;
  /** For the programs that the updater runs. */
  env: NodeJS.ProcessEnv;
}

/** Throws an error that names the variable. */
export async function readOtaSettings(env: NodeJS.ProcessEnv): Promise<OtaSettings> {
  const text = (name: string): string | null => env[`HOSTKEEP_OTA_${name}`]?.trim() || null;
  const invalid = (name: string, rule: string): never => {
    throw new Error(`HOSTKEEP_OTA_${name} must be ${rule}.`);
  };
  const integer = (name: string, min: number, max: number): number | null => {
    const value = text(name);
    if (value === null) return null;
    const isValid = /^\d+$/.test(value) && Number(value) >= min && Number(value) <= max;
    return isValid ? Number(value) : invalid(name, `a whole number from ${min} to ${max}, not "${value}"`);
  };
  const unlessOff = (name: string, byDefault: string): string | null =>
    text(name)?.toLowerCase() === 'off' ? null : (text(name) ?? byDefault);

  const reportUrl = unlessOff('REPORT_URL', 'http://localhost:9080/api/v1.0/ota/report');
  if (reportUrl && !(/^https?:\/\//i.test(reportUrl) && URL.canParse(reportUrl)))
    invalid('REPORT_URL', 'a URL, or "off"');
  const token = text('TOKEN');
  if (token && !/^[!-~]+$/.test(token)) invalid('TOKEN', 'ASCII text without spaces');
  return {
    port: integer('PORT', 1, 65_535),
    token,
    reportUrl,
    guiPath: unlessOff('GUI', '/opt/tope/ota-gui'),
    allowedDirs: parseAllowedDirs(text('ALLOWED_DIRS') ?? '/opt', 'HOSTKEEP_OTA_ALLOWED_DIRS'),
    publicKeys: await loadPublicKeys(text('PUBLIC_KEY')),
    settleMs: (integer('SETTLE_SECONDS', 1, 3_600) ?? 5) * 1000,
    stallMs: (integer('STALL_SECONDS', 1, 3_600) ?? 30) * 1000,
    retryMs: 1_000,
    env: { ...env, HOSTKEEP_OTA_TOKEN: undefined },
  };
}

export function parseAllowedDirs(list: string, source: string): string[] {
  const folders = list.split(':').flatMap((folder) => folder.trim() || []);
  if (folders.length > 0 && folders.every((folder) => isAbsolute(folder)))
    return folders.map((folder) => resolve(folder));
  throw new Error(`${source} must list absolute paths with colons between them, such as /opt:/usr/local.`);
}

async function loadPublicKeys(setting: string | null): Promise<KeyObject[]> {
  if (setting === null) return [];
  if (setting.includes('-----BEGIN')) return parsePublicKeys(setting, 'HOSTKEEP_OTA_PUBLIC_KEY');
  const text = await readTextIfPresent(setting);
  if (text === null) throw new Error(`HOSTKEEP_OTA_PUBLIC_KEY names ${setting}, and there is no such file.`);
  return parsePublicKeys(text, `${setting} (HOSTKEEP_OTA_PUBLIC_KEY)`);
}
