import { join } from 'node:path';
import { HOOK_NAME, OPERATION_FAMILIES, type OperationFamily, OPT_IN, OPT_IN_ON_HUB } from '@hostkeep/contracts';
import { errorMessage, readTextIfPresent } from '@hostkeep/shell';
import * as v from 'valibot';

const trimmed = v.pipe(v.string(), v.trim());
const command = v.pipe(trimmed, v.minLength(1));
const seconds = (max: number): v.GenericSchema<string | number, number> =>
  v.pipe(v.union([v.number(), v.string()]), v.transform(Number), v.number(), v.minValue(1), v.maxValue(max));
const hookSchema = v.pipe(
  v.union(
    [command, v.strictObject({ command, timeout_seconds: v.optional(seconds(86_400)) })],
    'A hook is a command, or {"command": …, "timeout_seconds": …}',
  ),
  v.transform((hook): { command: string; timeout_seconds?: number } =>
    typeof hook === 'string' ? { command: hook } : hook,
  ),
);
const configSchema = v.strictObject({
  hooks: v.optional(
    v.record(
      v.pipe(trimmed, v.toLowerCase(), v.regex(HOOK_NAME, 'A name has letters, digits, dots, dashes and underscores')),
      hookSchema,
    ),
  ),
  hostname: v.optional(v.pipe(trimmed, v.regex(/^\P{Cc}{0,255}$/u, 'It is one line of at most 255 characters'))),
  hub_url: v.optional(trimmed),
  ca_file: v.optional(trimmed),
  allow_plain_http: v.optional(v.boolean()),
  accept: v.optional(v.array(v.pipe(trimmed, v.toLowerCase()))),
  deploy_settle_seconds: v.optional(seconds(3_600)),
});

/** config.json, as its owner wrote it. */
export type AgentConfig = v.InferOutput<typeof configSchema>;

export function configPath(dir: string): string {
  return join(dir, 'config.json');
}

export async function loadConfig(dir: string): Promise<AgentConfig> {
  const path = configPath(dir);
  const text = await readTextIfPresent(path);
  try {
    return text === null ? {} : parseConfig(text);
  } catch (error) {
    throw new Error(`${path}: ${errorMessage(error)}`, { cause: error });
  }
}

/** An unknown setting is an error: a misspelt "accept" would otherwise allow everything. */
export function parseConfig(text: string): AgentConfig {
  // In another code page a hook's command would silently become a different one.
  if (text.includes('\ufffd')) throw new Error('it is not UTF-8 or UTF-16. Save it as UTF-8.');
  const syntax = v.safeParse(v.pipe(v.string(), v.parseJson()), text);
  if (!syntax.success) {
    throw new Error(
      `it is not valid JSON, which has no comments or trailing commas. ${syntax.issues[0].received.replace(/\s+/g, ' ')}`,
    );
  }
  const json = syntax.output;
  if (typeof json !== 'object' || json === null || Array.isArray(json))
    throw new Error('it must hold one JSON object.');
  const entries = Object.entries(json).map(
    ([key, value]: [string, unknown]) => [key.trim().toLowerCase(), value] as const,
  );
  const parsed = v.safeParse(configSchema, Object.fromEntries(entries));
  if (parsed.success) return parsed.output;
  const [issue] = parsed.issues;
  const key = v.getDotPath(issue) ?? '';
  if (issue.expected !== 'never') throw new Error(`"${key}" is not valid. ${issue.message}.`);
  throw new Error(`"${key}" is not a setting. The settings are ${Object.keys(configSchema.entries).join(', ')}.`);
}

export function acceptedFamilies({ accept }: AgentConfig, { isHubHost = false } = {}): OperationFamily[] {
  const possible = OPERATION_FAMILIES.filter((family) => process.platform !== 'win32' || family === 'agent_update');
  const offByDefault = [...OPT_IN, ...(isHubHost ? OPT_IN_ON_HUB : [])];
  return possible.filter((family) => accept?.includes(family) ?? !offByDefault.includes(family));
}
