import { parseArgs } from 'node:util';
import { type ErrorDto, http } from '@hostkeep/api-client';
import { isLoopback } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { isAxiosError } from 'axios';
import { type Command, type Flags, optionsOf, textOf } from './command';
import { BACKUP_COMMANDS } from './commands/backups';
import { FLEET_COMMANDS } from './commands/fleet';
import { OTA_COMMANDS } from './commands/ota';
import { PLAN_COMMANDS } from './commands/plans';
import { SERVICE_COMMANDS } from './commands/services';
import { plain, table } from './format';
import { isUsageError, UsageError } from './usage-error';

const COMMANDS = [...FLEET_COMMANDS, ...SERVICE_COMMANDS, ...OTA_COMMANDS, ...BACKUP_COMMANDS, ...PLAN_COMMANDS];
const SHARED_FLAGS = {
  json: { help: 'Print JSON' },
  url: { value: 'URL', help: 'The hub; HOSTKEEP_URL or http://127.0.0.1:8420 by default' },
};
const EXIT = { done: 0, failed: 1, usage: 2, unreachable: 3, denied: 4 };

function synopsis({ name, args = [] }: Command): string {
  return [name, ...args].join(' ');
}

/** A line for each command. */
export function clientUsage(): [synopsis: string, summary: string][] {
  return COMMANDS.map((command) => [synopsis(command), command.summary]);
}

/** Resolves with the exit code, or with null if the words are not one of these commands. */
export async function runClient(words: string[], env: NodeJS.ProcessEnv): Promise<number | null> {
  const command = COMMANDS.find(({ name }) => name.split(' ').every((word, index) => word === words[index]));
  if (!command) return null;
  const flags: Command['flags'] = { ...command.flags, ...SHARED_FLAGS };
  if (words.includes('--help') || words.includes('-h')) {
    const rows = Object.entries(flags).map(([name, { value = '', help }]) => [`  --${name} ${value}`, help]);
    console.log(`Usage: hostkeep ${synopsis(command)}\n\n${command.summary}.\n\n${table([], rows)}`);
    return EXIT.done;
  }
  try {
    const { values, positionals: args } = parseArgs({
      args: words.slice(command.name.split(' ').length),
      options: optionsOf(flags),
      allowPositionals: true,
    });
    const [call, names] = [{ args, flags: values as Flags, waits: !('no-wait' in values) }, command.args ?? []];
    if (
      args.length > names.length ||
      args.length < names.filter((name) => !name.startsWith('[')).length ||
      args.includes('')
    )
      throw new UsageError(`Use "hostkeep ${synopsis(command)}".`);
    signIn(textOf(call.flags, 'url'), env);
    const { data, text, hasFailed } = await command.run(call);
    if (call.flags.json) console.log(JSON.stringify(data, null, 2));
    else (hasFailed ? console.error : console.log)(plain(text));
    return hasFailed ? EXIT.failed : EXIT.done;
  } catch (error) {
    const { code, exit, message } = explain(error);
    if (words.includes('--json')) console.log(JSON.stringify({ code, message }, null, 2));
    console.error(`hostkeep: ${plain(message)}`);
    return exit;
  }
}

/** The token is never a flag, since every user of a machine can read those. */
function signIn(flag: string | undefined, env: NodeJS.ProcessEnv): void {
  const url = flag ?? (env.HOSTKEEP_URL?.trim() || 'http://127.0.0.1:8420');
  const token = env.HOSTKEEP_TOKEN?.trim() || env.HOSTKEEP_ADMIN_TOKEN?.trim();
  if (!/^https?:\/\/[^/@]+\/?$/i.test(url) || !URL.canParse(url))
    throw new UsageError("The hub's address must be such as https://hub.example.com, without a path or a login.");
  if (!token) throw new UsageError('Set HOSTKEEP_TOKEN to an API token, from Settings → API tokens.');
  Object.assign(http.defaults, {
    baseURL: url,
    timeout: 120_000,
    maxRedirects: 0,
    ...(isLoopback(new URL(url).host) && { proxy: false }),
  });
  http.defaults.headers.common.Authorization = `Bearer ${token}`;
}

function explain(error: unknown): { code: string; exit: number; message: string } {
  if (isUsageError(error)) return { code: 'usage', exit: EXIT.usage, message: errorMessage(error) };
  if (!isAxiosError<Partial<ErrorDto> | undefined>(error))
    return { code: 'failed', exit: EXIT.failed, message: errorMessage(error) };
  const { status, data } = error.response ?? {};
  if (!data?.code || !data.message) {
    const cause = status ? `it answered HTTP ${status}` : error.message || error.code;
    return {
      code: 'hub_unreachable',
      exit: EXIT.unreachable,
      message: `Cannot reach a hub at ${http.defaults.baseURL ?? ''}: ${cause ?? ''}.`,
    };
  }
  const exit = status === 401 || status === 403 ? EXIT.denied : status === 503 ? EXIT.unreachable : EXIT.failed;
  return { code: data.code, exit, message: data.message };
}
