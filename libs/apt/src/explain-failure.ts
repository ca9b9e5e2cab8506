import { ActionFailure, type ErrorKind, isTroubleLine, problem, type SnapshotError } from '@hostkeep/update-records';

const MAX_LINES = 20;

/** The first that matches wins, so causes come before their effects. */
const CAUSES: [RegExp, ErrorKind][] = [
  [/No space left on device|don't have enough free space/, 'apt_disk_full'],
  [/dpkg was interrupted/, 'dpkg_interrupted'],
  [/(script|trigger).* subprocess (returned error|failed|was killed)/, 'dpkg_script_failed'],
  [
    /^E: (Unable to locate package|Package .* has no installation candidate|Couldn't find any package)/,
    'apt_package_not_found',
  ],
  [/^E: Failed to fetch/, 'apt_download_failed'],
  [/^E: (Unmet dependencies|Unable to correct problems|Unable to satisfy)/, 'apt_unmet_dependencies'],
  [/^E: Packages need to be removed/, 'apt_removals_unconfirmed'],
];

export function explainFailure(lines: string[], code: number | string): ActionFailure {
  const trouble = lines.filter(isTroubleLine).slice(0, MAX_LINES);
  for (const [pattern, kind] of CAUSES) {
    const line = lines.find((text) => pattern.test(text))?.trim();
    if (!line) continue;
    const names = lines.flatMap((text) => /^dpkg: error processing (?:package|archive) (\S+)/.exec(text)?.[1] ?? []);
    const subject = names.length > 0 ? `${[...new Set(names)].join(', ')}: ` : '';
    return new ActionFailure(kind, subject + line.replace(/^E: /, ''), trouble);
  }
  return new ActionFailure(
    'apt_failed',
    trouble.find((line) => !line.startsWith('W:')) ?? `APT exited with code ${code}.`,
    trouble,
  );
}

/** `apt-get update` exits with 0 when a source is out of reach, and says so only here. */
export function sourceWarnings(lines: string[]): SnapshotError[] {
  const sources = new Map<string, string[]>();
  for (const [index, line] of lines.entries()) {
    const source = /^Err:\d+ (.*)/.exec(line)?.[1];
    const why = /^\s+\S/.test(lines[index + 1] ?? '') ? (lines[index + 1] ?? '').trim() : '';
    if (source && !sources.has(source)) sources.set(source, [line, why]);
  }
  const found = [...sources].map(([source, said]) =>
    problem('apt_source_failed', `The source ${source} could not be read. ${said[1] ?? ''}`.trim(), said),
  );
  const others = lines.filter((line) => /^(E: |W: Failed to fetch)/.test(line));
  return found.length > 0 || !others[0]
    ? found.slice(0, MAX_LINES)
    : [problem('apt_source_failed', others[0].slice(3), others.slice(0, MAX_LINES))];
}

export function conffileWarnings(lines: string[]): SnapshotError[] {
  let path = '';
  return lines.flatMap((line) => {
    path = /^Configuration file '(.*)'$/.exec(line)?.[1] ?? path;
    return line.includes('Keeping old config file')
      ? [problem('conffile_kept', `${path} was changed on this host and in the package. The host's version was kept.`)]
      : [];
  });
}
