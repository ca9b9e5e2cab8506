import { basename, dirname, resolve } from 'node:path/posix';
import type { Shell } from '@hostkeep/shell';
import { composeLabel, type DockerContainer } from '../engine/docker';

export const MAX_STACKS = 500;
const DEFAULT_DEPTH = 3;
/** In the order in which Compose looks for them. */
const MAIN_FILES = ['compose.yaml', 'compose.yml', 'docker-compose.yml', 'docker-compose.yaml'];
const OVERRIDE_FILES = [
  'compose.override.yml',
  'compose.override.yaml',
  'docker-compose.override.yml',
  'docker-compose.override.yaml',
];

export interface Stack {
  name: string;
  dir: string;
  files: string[];
  envFiles: string[];
  /** Null until it has run. Compose then takes the name from its files or its folder. */
  project: string | null;
  detectedBy: 'label' | 'root_scan' | 'manual';
}

export function stacksByLabel(containers: DockerContainer[]): Stack[] {
  const stacks = new Map<string, Stack>();
  // The newest container of a project says how it was last started.
  for (const container of containers.toSorted((a, b) => (a.State.StartedAt < b.State.StartedAt ? -1 : 1))) {
    const [project, dir] = [composeLabel(container, 'project'), composeLabel(container, 'project.working_dir')];
    // Compose 1 writes them relative to the folder.
    const paths = (label: string): string[] =>
      composeLabel(container, label)
        .split(',')
        .flatMap((path) => (path ? resolve(dir, path) : []));
    if (dir.startsWith('/'))
      stacks.set(project, {
        name: project,
        dir,
        project,
        files: paths('project.config_files'),
        envFiles: paths('project.environment_file'),
        detectedBy: 'label',
      });
  }
  return [...stacks.values()];
}

/** The folders at most `depth` below the roots that hold a Compose file. Hidden folders and node_modules are passed over. */
export async function stacksInFolders(
  shell: Shell,
  roots: string[],
  detectedBy: Stack['detectedBy'],
  depth = DEFAULT_DEPTH,
): Promise<Stack[]> {
  if (roots.length === 0) return [];
  // prettier-ignore
  const argv = [
    'find', '-H', ...roots, '-mindepth', '1', '-maxdepth', String(depth + 1),
    '(', '-name', '.*', '-o', '-name', 'node_modules', ')', '-prune', '-o', '-name', '*compose*.y*ml', '-print0',
  ];
  const found = new Set(
    (await shell.run(argv)).stdout
      .split('\0')
      .filter(Boolean)
      .map((path) => resolve(path)),
  );
  return [...new Set([...found].map((path) => dirname(path)))].flatMap((dir) => {
    const first = (names: string[]): string | undefined =>
      names.map((name) => resolve(dir, name)).find((path) => found.has(path));
    const [main, override] = [first(MAIN_FILES), first(OVERRIDE_FILES)];
    const name = basename(dir)
      .toLowerCase()
      .replace(/[^\w-]/g, '');
    return main
      ? [{ name, dir, project: null, files: override ? [main, override] : [main], envFiles: [], detectedBy }]
      : [];
  });
}
