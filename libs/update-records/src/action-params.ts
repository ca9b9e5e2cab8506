import type { ActionType } from '@hostkeep/contracts';
import * as v from 'valibot';
import {
  FIELD_TYPES,
  PACKAGE_NAME,
  PROFILE_FIELDS,
  type ProfileField,
  type ProfileFieldName,
  PROFILES,
} from './profile-fields';
import type { MachineKind, OsFamily } from './update-snapshot';

export const APT_PROXY_MODES = ['direct', 'runtime', 'persistent'] as const;
export type AptProxyMode = (typeof APT_PROXY_MODES)[number];

const MAX_PACKAGES = 2_000;

function seconds(min: number, max: number): v.OptionalSchema<v.GenericSchema<number>, undefined> {
  const rule = `a whole number of seconds from ${min} to ${max}`;
  return v.optional(v.pipe(v.number(rule), v.integer(rule), v.minValue(min, rule), v.maxValue(max, rule)));
}

function typed(type: ProfileField['type']): v.OptionalSchema<v.GenericSchema<string>, undefined> {
  const { pattern, rule } = FIELD_TYPES[type];
  const tidy = (text: string): string =>
    type === 'secret' ? text : 'isList' in FIELD_TYPES[type] ? text.replace(/[\s,]+/g, ' ').trim() : text.trim();
  return v.optional(
    v.pipe(v.string(rule), v.maxLength(4_000, 'at most 4000 characters'), v.transform(tidy), v.regex(pattern, rule)),
  );
}

const NAMES_RULE = `a list of at most ${MAX_PACKAGES} package names`;
const names = v.pipe(
  v.array(v.pipe(v.string(NAMES_RULE), v.regex(new RegExp(`^${PACKAGE_NAME}$`), NAMES_RULE)), NAMES_RULE),
  v.maxLength(MAX_PACKAGES, NAMES_RULE),
);
const flag = v.optional(v.boolean('true or false'));
const PROFILES_RULE = `a list of ${PROFILES.join(', ')}`;
const profileEntries = Object.fromEntries(PROFILE_FIELDS.map(([name, { type }]) => [name, typed(type)]));

const paramsSchema = v.strictObject({
  inactivityTimeout: seconds(1, 86_400),
  lockTimeout: seconds(0, 3_600),
  confirmedRemovals: v.optional(names),
  only: v.optional(v.pipe(names, v.minLength(1, 'a list of at least one package'))),
  repair: flag,
  timeoutSeconds: seconds(2, 3_600),
  stackDir: typed('path'),
  stack: v.optional(v.pipe(v.string('text'), v.maxLength(200, 'at most 200 characters'))),
  aggressive: flag,
  profiles: v.optional(
    v.pipe(v.array(v.picklist(PROFILES, PROFILES_RULE), PROFILES_RULE), v.minLength(1, PROFILES_RULE)),
  ),
  revertSeconds: seconds(5, 900),
  rebootAfterInstall: flag,
  ...(profileEntries as Record<ProfileFieldName, ReturnType<typeof typed>>),
});
/** What a caller may say about an action. */
export type ActionParams = v.InferOutput<typeof paramsSchema>;

/** All that an action runs with: the caller's words, and the host's settings. */
export interface TemplateVars extends ActionParams {
  aptProxy?: string | null;
  aptProxyMode?: AptProxyMode;
  osProfile?: OsFamily;
  machineKind?: MachineKind;
  composeRoots?: string[];
  composeScanDepth?: number;
  /** The folders of the stacks that are enabled, and of those that are ignored. */
  enabledStacks?: string[];
  ignoredStacks?: string[];
  /** The rest come from maintenance plans. This one stands in for a confirmation of whatever would be removed. */
  allowRemovals?: boolean;
  /** Image ids or digests. A pull that brings any other goes no further. */
  onlyImages?: string[];
  /** By service, the image to go back to. Nothing is pulled. */
  revertImages?: Record<string, string>;
}

const APT = ['inactivityTimeout', 'lockTimeout'] as const;
const STACK = ['stackDir', 'stack'] as const;

const TAKES: Record<ActionType, readonly (keyof ActionParams)[]> = {
  machine_probe: [],
  apt_update_analyze: APT,
  apt_upgrade: [...APT, 'only', 'repair', 'confirmedRemovals'],
  apt_dist_upgrade: [...APT, 'confirmedRemovals'],
  apt_full_upgrade: [...APT, 'confirmedRemovals'],
  apt_autoremove: [...APT, 'confirmedRemovals'],
  apt_clean: APT,
  reboot: [],
  reboot_verified: ['timeoutSeconds'],
  docker_scan: [],
  docker_inspect_current: STACK,
  docker_pull_check: STACK,
  docker_compose_apply: STACK,
  docker_compose_down: STACK,
  docker_prune_images: ['aggressive'],
  post_install: [...APT, 'profiles', 'revertSeconds', 'rebootAfterInstall', ...PROFILE_FIELDS.map(([name]) => name)],
};

/** Tidies them and fills in defaults, or says what is wrong. No value is quoted, since one may be a secret. */
export function readActionParams(action: ActionType, given: object): { params: ActionParams } | { fault: string } {
  const takes: readonly string[] = TAKES[action];
  const stray = Object.keys(given).find((name) => !takes.includes(name));
  if (stray) return { fault: `${action} takes ${takes.join(', ') || 'no params'}, and not "${stray.slice(0, 100)}".` };
  const parsed = v.safeParse(paramsSchema, given);
  if (!parsed.success)
    return { fault: `params.${v.getDotPath(parsed.issues[0]) ?? ''} must be ${parsed.issues[0].message}.` };
  const params = parsed.output;
  const fault = action === 'post_install' ? completeProfiles(params) : faultIn(action, params);
  return fault ? { fault } : { params };
}

/** The values that may be stored and shown. */
export function withoutSecrets<Vars extends TemplateVars>({
  operatorPassword: _password,
  aptProxy: _proxy,
  ...open
}: Vars): Omit<Vars, 'operatorPassword' | 'aptProxy'> {
  return open;
}

function faultIn(action: ActionType, { stackDir, stack, only, repair }: ActionParams): string | null {
  if (only && repair) return 'A repair is of every package, so it takes no "only".';
  const needsStack = action === 'docker_compose_apply' || action === 'docker_compose_down';
  return needsStack && !stackDir && !stack ? `${action} needs params.stackDir or params.stack.` : null;
}

function completeProfiles(params: ActionParams): string | null {
  if (!params.profiles) return `params.profiles must be ${PROFILES_RULE}.`;
  for (const [name, { profile, isRequired, default: byDefault }] of PROFILE_FIELDS) {
    const isChosen = params.profiles.includes(profile);
    if (!isChosen && params[name] !== undefined)
      return `params.${name} belongs to the profile ${profile}, which is not chosen.`;
    if (isChosen && byDefault) params[name] ??= byDefault;
    if (isChosen && isRequired && !params[name]) return `The profile ${profile} needs params.${name}.`;
  }
  const { newHostname, staticAddress, interfaceName, gateway, dnsServers, reconnectHost } = params;
  if (params.profiles.includes('identity_network') && !newHostname && !staticAddress)
    return 'The profile identity_network needs params.newHostname or params.staticAddress.';
  if ((interfaceName ?? gateway ?? dnsServers ?? reconnectHost ?? staticAddress) && !(staticAddress && interfaceName))
    return 'A change of the network needs both params.interfaceName and params.staticAddress.';
  return newHostname && newHostname.length > 64 ? 'params.newHostname must be at most 64 characters.' : null;
}
