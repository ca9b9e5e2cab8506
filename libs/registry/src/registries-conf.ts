import { errorMessage } from '@hostkeep/shell';
import { parse as parseToml, TomlError } from 'smol-toml';
import * as v from 'valibot';
import { formatImageReference, type ImageReference, parseImageReference } from './image-reference';
import { LookupError } from './lookup-error';

const locationSchema = v.object({ location: v.optional(v.string(), ''), insecure: v.optional(v.boolean(), false) });
const entrySchema = v.object({
  ...locationSchema.entries,
  prefix: v.optional(v.string()),
  blocked: v.optional(v.boolean(), false),
  'mirror-by-digest-only': v.optional(v.boolean(), false),
  mirror: v.optional(v.array(v.object({ ...locationSchema.entries, 'pull-from-mirror': v.optional(v.string()) })), []),
});
const legacyList = v.optional(v.object({ registries: v.optional(v.array(v.string()), []) }), {});
const fileSchema = v.object({
  registry: v.optional(v.array(entrySchema), []),
  'credential-helpers': v.optional(v.array(v.string())),
  registries: v.optional(v.object({ insecure: legacyList, block: legacyList }), {}),
});
type Entry = v.InferOutput<typeof entrySchema>;

/** Stands for the auth files in the list of credential helpers. */
export const AUTH_FILES_HELPER = 'containers-auth.json';

export interface RegistriesConf {
  byPrefix: Map<string, Entry>;
  credentialHelpers: string[];
}

/** A place that the engine would pull from. */
export interface PullSource {
  reference: ImageReference;
  insecure: boolean;
}

/** Merges containers-registries.conf(5) files. A later file's entry replaces an earlier one with the same prefix. */
export function parseRegistriesConf(files: [path: string, text: string][]): RegistriesConf {
  const conf: RegistriesConf = { byPrefix: new Map(), credentialHelpers: [AUTH_FILES_HELPER] };
  for (const [path, text] of files) {
    const file = parseFile(path, text);
    const { insecure, block } = file.registries;
    const legacy = [...insecure.registries, ...block.registries].map((location) =>
      v.parse(entrySchema, {
        location,
        insecure: insecure.registries.includes(location),
        blocked: block.registries.includes(location),
      }),
    );
    for (const entry of [...legacy, ...file.registry]) {
      conf.byPrefix.set(withoutTrailingSlash(entry.prefix || entry.location), entry);
    }
    if (file['credential-helpers']?.length) conf.credentialHelpers = file['credential-helpers'];
  }
  return conf;
}

/** The mirrors in order, then the registry itself. */
export function pullSources(conf: RegistriesConf, reference: ImageReference): PullSource[] {
  const name = formatImageReference(reference);
  const [match] = [...conf.byPrefix]
    .map(([prefix, entry]) => ({ prefix, entry, length: matchedLength(prefix, name, reference.registry) }))
    .filter(({ length }) => length > 0)
    .sort((a, b) => b.prefix.length - a.prefix.length);
  if (!match) return [{ reference, insecure: false }];

  const { entry, length } = match;
  if (entry.blocked) throw new LookupError('registry-blocked', `registries.conf blocks ${match.prefix} on this host.`);
  const mirrors = entry['mirror-by-digest-only']
    ? []
    : entry.mirror.filter((mirror) => mirror['pull-from-mirror'] !== 'digest-only');
  return [...mirrors, entry].map(({ location, insecure }) => {
    const rewritten = location ? parseImageReference(withoutTrailingSlash(location) + name.slice(length)) : reference;
    if (!rewritten) {
      throw new LookupError('registry-config-invalid', `registries.conf has an invalid location: "${location}".`);
    }
    return { reference: rewritten, insecure };
  });
}

function parseFile(path: string, text: string): v.InferOutput<typeof fileSchema> {
  try {
    return v.parse(fileSchema, parseToml(text));
  } catch (error) {
    const where = error instanceof TomlError ? ` at line ${error.line}` : '';
    const [firstLine] = errorMessage(error).split('\n');
    throw new LookupError('registry-config-invalid', `${path} cannot be read${where}: ${firstLine ?? ''}`);
  }
}

function matchedLength(prefix: string, name: string, registry: string): number {
  if (prefix.startsWith('*.')) {
    const host = registry.replace(/:\d+$/, '');
    return host.endsWith(prefix.slice(1)) ? host.length : 0;
  }
  return name.startsWith(prefix) && /^($|[/:@])/.test(name.slice(prefix.length)) ? prefix.length : 0;
}

function withoutTrailingSlash(location: string): string {
  return location.trim().replace(/\/+$/, '');
}
