import type { ExecutionResult } from './execution-result';
import { packageKey } from './update-snapshot';

type Cell = string | number | boolean | null | undefined;

/** An execution as Markdown, for people. */
export function renderReport(result: ExecutionResult, hostname: string): string {
  const { apt, docker, reboot, postInstall, errors = [], importantLogLines } = result;
  const facts = (entries: [string, Cell][]): string[] => table(['What', 'Value'], entries);
  const list = (items: string[] | undefined): string | undefined => items?.join(', ');
  const sections: [string, string[]][] = [
    [
      'Problems',
      table(
        ['Kind', 'Message', 'Remedy'],
        errors.map(({ kind, message, remediation }) => [kind, message, remediation]),
      ),
    ],
    [
      'Packages changed',
      table(
        ['Package', 'Change', 'From', 'To'],
        apt?.applied.map((change) => [packageKey(change), change.operation, change.fromVersion, change.toVersion]),
      ),
    ],
    [
      'Held packages',
      table(
        ['Package'],
        apt?.held.map((name) => [name]),
      ),
    ],
    [
      'Images pulled',
      table(
        ['Stack', 'Image', 'From', 'To'],
        docker?.pull?.changes.map((change) => [change.stack, change.imageRef, change.fromImageId, change.toImageId]),
      ),
    ],
    [
      'Containers',
      docker?.up
        ? facts([
            ['Recreated', list(docker.up.recreated)],
            ['Running', list(docker.up.running)],
            ['Exited', list(docker.up.exited)],
          ])
        : [],
    ],
    [
      'Pruned',
      docker?.prune
        ? facts([
            ['Images', docker.prune.imagesDeleted.length],
            ['Bytes', docker.prune.bytesReclaimed],
          ])
        : [],
    ],
    [
      'Reboot',
      reboot
        ? facts([
            ['Status', reboot.status],
            ['Boot before', reboot.beforeBootId],
            ['Boot after', reboot.afterBootId],
            ['Seconds waited', reboot.waitedSeconds],
          ])
        : [],
    ],
    [
      'Post-install',
      postInstall
        ? facts([
            ['Profiles', list(postInstall.profilesRun)],
            ...Object.entries(postInstall.variablesUsed),
            ['Files', list(postInstall.filesModified)],
            ['Packages', list(postInstall.packagesInstalled)],
            ['Services', list(postInstall.servicesEnabled)],
          ])
        : [],
    ],
    // Indented, they are code whatever they hold.
    ['Important lines', importantLogLines.map((line) => `    ${line.replace(/[\r\n]/g, ' ')}`)],
  ];
  return [
    `# ${escape(result.action)} on ${escape(hostname)}`,
    '',
    ...facts([
      ['Status', result.status],
      ['Mode', result.mode],
      ['Started', result.startedAt],
      ['Finished', result.finishedAt],
      ['Reboot required', result.rebootRequiredAfterRun],
    ]),
    ...sections.flatMap(([title, lines]) => (lines.length > 0 ? ['', `## ${title}`, '', ...lines] : [])),
    '',
  ].join('\n');
}

function table(head: string[], rows: Cell[][] = []): string[] {
  if (rows.length === 0) return [];
  return [head, head.map(() => '---'), ...rows.map((row) => row.map(escape))].map(
    (cells) => `| ${cells.join(' | ')} |`,
  );
}

function escape(cell: Cell): string {
  return String(cell ?? '')
    .replace(/\s+/g, ' ')
    .replace(/[\\`*[\]<>|&~]|\b_|_\b/g, '\\$&');
}
