import { otaField } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import * as v from 'valibot';
import { invalidPackage } from '../ota-error';
import { MAX_MODULES, MAX_POST_COMMANDS } from './limits';
import { cleanPath, cleanRelativePath } from './package-path';

export const MANIFEST_NAME = 'manifest.json';

export interface Module {
  name: string;
  /** Empty for the package's root. */
  src: string;
  dst: string;
  /** `dst` was written with a slash at its end, so a file goes into it. */
  isDstFolder: boolean;
  process_name: string | null;
  restart_order: number | null;
  post_cmds: string[];
  mode: number | null;
}

export interface Manifest {
  version: string;
  modules: Module[];
  warnings: string[];
}

const MODE_RULE = 'permission bits in octal, such as "0755"';
const NAME_RULE = 'the name of a unit or a process, without a folder';
const COMMANDS_RULE = `a list of at most ${MAX_POST_COMMANDS} shell commands`;
/** As decimal numbers these would be modes that nobody uses. */
const SMALL_OCTAL_MODES = [400, 440, 444, 500];

function words(max: number, rule = `text of 1 to ${max} characters`): v.GenericSchema<string> {
  return v.pipe(v.string(rule), v.trim(), v.minLength(1, rule), v.maxLength(max, rule), v.excludes('\0', rule));
}

const moduleSchema = v.object({
  name: words(100),
  src: words(4_096),
  dst: v.pipe(words(4_096), v.regex(/^[/\\]/, 'an absolute path on the device, such as /opt/app/bin')),
  process_name: v.optional(v.pipe(words(200, NAME_RULE), v.regex(/^(?!-)[^/\p{Cc}]+$/u, NAME_RULE))),
  restart_order: v.optional(
    v.pipe(v.union([v.number(), v.string()], 'a whole number'), v.transform(Number), v.safeInteger('a whole number')),
  ),
  post_cmds: v.optional(v.pipe(v.array(words(4_096), COMMANDS_RULE), v.maxLength(MAX_POST_COMMANDS, COMMANDS_RULE))),
  mode: v.optional(
    v.pipe(
      v.union([v.string(), v.number()], MODE_RULE),
      v.transform(octalDigits),
      v.regex(/^(0o|0)?[0-7]{3,4}$/, MODE_RULE),
      v.transform((digits) => Number.parseInt(digits.replace('o', ''), 8)),
    ),
  ),
});

const MODULES_RULE = `a list of 1 to ${MAX_MODULES} modules`;
const manifestSchema = v.object({
  version: otaField('version'),
  modules: v.pipe(
    v.array(v.unknown(), MODULES_RULE),
    v.minLength(1, MODULES_RULE),
    v.maxLength(MAX_MODULES, MODULES_RULE),
  ),
});

export function parseManifest(text: string): Manifest {
  // In another code page a path would silently become a different one.
  if (text.includes('\ufffd')) throw invalidPackage(`${MANIFEST_NAME} is not UTF-8 or UTF-16. Save it as UTF-8.`);
  const warnings: string[] = [];
  const { version, modules } = readObject(manifestSchema, parseJson(text), '', warnings);
  const read = modules.map((json, index): Module => {
    const where = `modules[${index}]`;
    const module = readObject(moduleSchema, json, where, warnings);
    return {
      name: module.name,
      src: cleanRelativePath(module.src, `${MANIFEST_NAME}: ${where}.src`),
      dst: `/${cleanPath(module.dst, `${MANIFEST_NAME}: ${where}.dst`)}`,
      isDstFolder: /[/\\]$/.test(module.dst),
      process_name: module.process_name ?? null,
      restart_order: module.restart_order ?? null,
      post_cmds: module.post_cmds ?? [],
      mode: module.mode ?? null,
    };
  });
  return { version, modules: read, warnings };
}

/** "v1.2" and "1.2" are one version. */
export function isSameVersion(a: string, b: string): boolean {
  return a.replace(/^v(?=\d)/i, '') === b.replace(/^v(?=\d)/i, '');
}

/** JSON has no octal. People write 755, and programs write 493. */
function octalDigits(mode: string | number): string {
  if (typeof mode === 'string') return mode.trim().toLowerCase();
  return mode > 0o777 || SMALL_OCTAL_MODES.includes(mode) ? String(mode) : mode.toString(8);
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const cause = errorMessage(error).replace(/\s+/g, ' ');
    throw invalidPackage(`${MANIFEST_NAME} is not valid JSON, which has no comments or trailing commas. ${cause}`);
  }
}

/** Letter case and stray spaces in a key do not matter, and a null or an empty text is a field left out. */
function readObject<Schema extends v.ObjectSchema<v.ObjectEntries, undefined>>(
  schema: Schema,
  json: unknown,
  where: string,
  warnings: string[],
): v.InferOutput<Schema> {
  const fail = (fault: string): never => {
    throw invalidPackage(`${MANIFEST_NAME}: ${fault}.`);
  };
  if (typeof json !== 'object' || json === null || Array.isArray(json))
    return fail(`${where || 'the whole'} must be a JSON object`);
  const prefix = where && `${where}.`;
  const fields = new Map<string, unknown>();
  for (const [written, value] of Object.entries<unknown>(json as Record<string, unknown>)) {
    const key = written.trim().toLowerCase();
    if (fields.has(key)) fail(`${prefix}${key} is given twice`);
    if (!Object.hasOwn(schema.entries, key))
      warnings.push(`${prefix}${written.slice(0, 100)} is not a field, and is ignored.`);
    else if (value !== null && (typeof value !== 'string' || value.trim())) fields.set(key, value);
  }
  const parsed = v.safeParse(schema, Object.fromEntries(fields));
  if (parsed.success) return parsed.output;
  const [issue] = parsed.issues;
  const field = prefix + (v.getDotPath(issue) ?? '');
  return fail(issue.input === undefined ? `${field} is missing` : `${field} must be ${issue.message}`);
}
