import * as v from 'valibot';
import { text } from './text';

export const OTA_STAGES = [
  'idle',
  'downloading',
  'verifying',
  'toInstall',
  'installing',
  'rebooting',
  'success',
  'failed',
] as const;
export type OtaStage = (typeof OTA_STAGES)[number];

export const OTA_ERROR_CODES = [
  'DOWNLOAD_FAILED',
  'DISK_FULL',
  'MD5_MISMATCH',
  'SHA256_MISMATCH',
  'SIGNATURE_INVALID',
  'PACKAGE_EXPIRED',
  'INVALID_MANIFEST',
  'PROCESS_KILL_FAILED',
  'DEPLOYMENT_FAILED',
] as const;
export type OtaErrorCode = (typeof OTA_ERROR_CODES)[number];

/** An operation's error code when the device has no such verified package, or is doing something else. */
export const OTA_NOT_READY = 'ota_not_ready';
export const OTA_BUSY = 'ota_busy';

export const OTA_SERVICE_NAME = 'hostkeep-ota';
/** An agent asks here, with an operation's id after it, where that operation's package can be had now. */
export const OTA_LINK_PATH = '/agent/ota/links';
export const MAX_PACKAGE_BYTES = 8 * 1024 ** 3;
export const MAX_PACKAGE_URL_LENGTH = 8_000;
/** A device remembers this many installs, to tell a hub that was away. */
export const REMEMBERED_INSTALLS = 20;

/** The device and the hub hold these fields to the same rules. `rule` follows "must be". */
export const OTA_FIELDS = {
  version: { max: 100, pattern: /^[ -~\u00a0-\uffff]+$/, rule: 'text of 1 to 100 characters' },
  package_name: {
    max: 200,
    pattern: /^(?!\.\.?$)(?!.*[/\\])[ -~\u00a0-\uffff]+$/,
    rule: 'a file name of at most 200 characters, without a folder',
  },
  package_url: {
    max: MAX_PACKAGE_URL_LENGTH,
    pattern: /^[Hh][Tt][Tt][Pp][Ss]?:\/\/./,
    rule: 'an http:// or https:// URL',
  },
  package_md5: { max: 32, pattern: /^[0-9a-fA-F]{32}$/, rule: '32 hex digits' },
  package_sha256: { max: 64, pattern: /^[0-9a-fA-F]{64}$/, rule: '64 hex digits' },
  package_signature: { max: 88, pattern: /^[\w+/-]{86}(==)?$/, rule: 'an Ed25519 signature in base64' },
} as const;

export function otaField(name: keyof typeof OTA_FIELDS): v.GenericSchema<string> {
  const { max, pattern, rule } = OTA_FIELDS[name];
  const isDigest = name === 'package_md5' || name === 'package_sha256';
  return v.pipe(
    v.string(rule),
    v.transform((value) => (isDigest ? value.trim().toLowerCase() : value.trim())),
    v.check((value) => value.length <= max && pattern.test(value), rule),
  );
}

const SIZE_RULE = 'a whole number of bytes, from 1 to 8 GiB';

/** What a package must turn out to be. Where it comes from is not part of it. */
export const otaPackageSchema = v.object({
  version: otaField('version'),
  package_name: otaField('package_name'),
  package_size: v.pipe(
    v.number(SIZE_RULE),
    v.check((size) => Number.isInteger(size) && size >= 1 && size <= MAX_PACKAGE_BYTES, SIZE_RULE),
  ),
  package_md5: otaField('package_md5'),
  package_sha256: v.nullish(otaField('package_sha256')),
  package_signature: v.nullish(otaField('package_signature')),
});
export type OtaPackage = v.InferOutput<typeof otaPackageSchema>;

export const otaProgressSchema = v.object({
  stage: v.picklist(OTA_STAGES),
  progress: v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(100)),
  message: text(4_000),
  error: v.nullable(text(4_000)),
});
export type OtaProgress = v.InferOutput<typeof otaProgressSchema>;

export const otaStatusSchema = v.object({
  progress: otaProgressSchema,
  /** The verified package that waits to be installed. */
  ready: v.nullable(v.object({ version: text(100), is_expired: v.boolean() })),
});
export type OtaStatus = v.InferOutput<typeof otaStatusSchema>;

export const otaDownloadParamsSchema = v.object({ package: otaPackageSchema });

/** With `package_md5`, another package of the same version is not taken for this one. */
export const otaInstallParamsSchema = v.object({ version: v.string(), package_md5: v.optional(v.string()) });

export const otaInstallSchema = v.object({
  /** The operation's id, if a hub asked for it. */
  id: text(50),
  version: text(100),
  package_md5: text(32),
  installed_at: v.pipe(v.string(), v.isoTimestamp()),
  /** Some module was left as it was, because its process could not be stopped. */
  is_partial: v.boolean(),
});
export type OtaInstall = v.InferOutput<typeof otaInstallSchema>;

/** The payload of `ota.installed`, oldest first. An agent sends it after each welcome and each install. */
export const otaInstalledSchema = v.object({
  installs: v.pipe(v.array(otaInstallSchema), v.maxLength(REMEMBERED_INSTALLS)),
});
