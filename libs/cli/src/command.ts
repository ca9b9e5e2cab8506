import type { ParseArgsConfig } from 'node:util';

export type Flags = Record<string, string | boolean | (string | boolean)[] | undefined>;

export interface Call {
  args: string[];
  flags: Flags;
  /** False with --no-wait. */
  waits: boolean;
}

export interface Result {
  /** What --json prints. */
  data: unknown;
  text: string;
  /** The work itself went wrong. */
  hasFailed?: boolean;
}

export interface Command {
  /** One word or two. */
  name: string;
  /** In capitals. One in brackets is optional. */
  args?: string[];
  summary: string;
  /** `value` names what it takes. Without one it is a switch. */
  flags?: Record<string, { value?: string; help: string; multiple?: boolean }>;
  run(call: Call): Promise<Result>;
}

export const NO_WAIT = { 'no-wait': { help: 'Start it, and do not wait for its end' } };

export function optionsOf(flags: Command['flags'] = {}): ParseArgsConfig['options'] {
  const option = ({ value, multiple = false }: { value?: string; multiple?: boolean }): object => ({
    type: value ? 'string' : 'boolean',
    multiple,
  });
  return Object.fromEntries(
    Object.entries(flags).map(([name, flag]) => [name, option(flag)]),
  ) as ParseArgsConfig['options'];
}

export function textOf(flags: Flags, name: string): string | undefined {
  return typeof flags[name] === 'string' ? flags[name] : undefined;
}

export function listOf(flags: Flags, name: string): string[] {
  return [flags[name] ?? []].flat().map(String);
}
