import * as v from 'valibot';
import type { Module } from '../package/manifest';

const FIRST_BY_DEFAULT = /^device-api(\.service)?$/;

export const launchSchema = v.object({
  program: v.string(),
  argv: v.array(v.string()),
  cwd: v.string(),
  env: v.record(v.string(), v.string()),
  uid: v.number(),
  gid: v.number(),
  groups: v.array(v.number()),
  umask: v.number(),
  /** The files that stdout and stderr went to. */
  outputs: v.array(v.nullable(v.string())),
});
export type Launch = v.InferOutput<typeof launchSchema>;

/** What a `process_name` stood for before the install. */
export const serviceSchema = v.object({
  name: v.string(),
  /** Null for a plain process. */
  unit: v.nullable(v.string()),
  was_running: v.boolean(),
  /** The units that systemd stops along with this one. */
  dependents: v.array(v.string()),
  launches: v.array(launchSchema),
});
export type Service = v.InferOutput<typeof serviceSchema>;

/** The process names, each once, in the order in which they start. Without an order, one keeps its place at the end. */
export function startOrder(modules: Module[]): string[] {
  const rank = ({ restart_order: order, name, process_name: process }: Module): number =>
    order ?? ([name, process ?? ''].some((word) => FIRST_BY_DEFAULT.test(word)) ? -1 : 1) * Number.MAX_SAFE_INTEGER;
  const sorted = modules.toSorted((a, b) => rank(a) - rank(b));
  return [...new Set(sorted.flatMap(({ process_name: name }) => name ?? []))];
}
