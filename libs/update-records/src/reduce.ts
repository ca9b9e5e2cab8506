import type { ExecutionResult } from './execution-result';
import type { UpdateSnapshot } from './update-snapshot';

const MAX_LINES = 200;
const MAX_LINE_LENGTH = 300;
const MAX_ITEMS = 100;

const TROUBLE = /^(Err[ :]|E:|W:|dpkg:|Error)/;
const APT = /^(Inst |Conf |Remv )|reboot-required|REBOOT_REQUIRED/;
/** Compose 2 puts the container's name before the verb. */
const DOCKER =
  /^(Pulling|Digest|Status|Downloaded newer image|Recreating|Started|[dD]eleted|Total reclaimed space)|^Container \S+ +(Recreated|Started|Error)/;

export function isTroubleLine(line: string): boolean {
  return TROUBLE.test(line);
}

/** The lines of a log that matter, each once and in order. If there are too many, errors and warnings stay first. */
export function reduceLines(lines: string[]): string[] {
  const tidy = lines.map((line) => line.trim().slice(0, MAX_LINE_LENGTH));
  const important = [...new Set(tidy)].filter((line) => TROUBLE.test(line) || APT.test(line) || DOCKER.test(line));
  const kept = new Set(
    [...important.filter(isTroubleLine), ...important.filter((line) => !isTroubleLine(line))].slice(0, MAX_LINES),
  );
  return important.filter((line) => kept.has(line));
}

/** For a reader with little room. Each long list is cut, security updates first, and `<name>Omitted` counts the rest. */
export function reduceRecord(record: UpdateSnapshot | ExecutionResult): object {
  const { rawLogRef: _log, reportRef: _report, ...rest } = record as Partial<ExecutionResult>;
  return shorten(rest) as object;
}

function shorten(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  const entries = Object.entries(value).flatMap(([name, child]: [string, unknown]): [string, unknown][] => {
    if (!Array.isArray(child)) return [[name, shorten(child)]];
    if (name.endsWith('Lines') || child.length <= MAX_ITEMS) return [[name, child.map(shorten)]];
    const rank = (item: unknown): number => Number((item as { severityHint?: string }).severityHint !== 'security');
    const first = (child as unknown[]).toSorted((a, b) => rank(a) - rank(b)).slice(0, MAX_ITEMS);
    return [
      [name, first.map(shorten)],
      [`${name}Omitted`, child.length - MAX_ITEMS],
    ];
  });
  return Object.fromEntries(entries);
}
