import { decodeText } from './decode-text';
import { CommandError, type Shell } from './shell';

const MAX_FILE_BYTES = 1024 * 1024;
const MAX_DEPTH = 8;

export interface ReadFilesResult {
  /** Text by path. A link to /dev/null reads as empty. */
  files: Map<string, string>;
  /** Why each of these paths could not be read. */
  problems: Map<string, string>;
}

/**
 * Reads small text files: those named, and those up to 8 levels below the folders named. Missing paths are no error.
 * It takes two processes for any number of files, and reads with the shell's rights, so a user's symlink cannot make
 * root read for them.
 */
export async function readFiles(shell: Shell, paths: string[], names: string[] = ['*']): Promise<ReadFilesResult> {
  const roots = [...new Set(paths)].filter((path) => path.startsWith('/'));
  const result: ReadFilesResult = { files: new Map(), problems: new Map() };
  if (roots.length === 0) return result;

  // Every record is "<path> NUL <line> LF", which is what grep prints. A "!" before the path marks a problem.
  // prettier-ignore
  const argv = [
    'find', '-L', ...roots, '-maxdepth', String(MAX_DEPTH),
    '(', ...names.flatMap((name) => ['-o', '-name', name]).slice(1), ')', '(',
    '-type', 'c', '-printf', '%p\\0\\n',
    '-o', '!', '-type', 'f',
    '-o', '!', '-readable', '-printf', '!%p\\0permission denied\\n',
    '-o', '-size', `+${MAX_FILE_BYTES}c`, '-printf', '!%p\\0larger than 1 MiB\\n',
    '-o', '-empty', '-printf', '%p\\0\\n',
    '-o', '-exec', 'grep', '-aHZ', '', '{}', '+', ')',
  ];
  const run = await shell.run(argv, { encoding: 'latin1' });
  const complaints = run.stderr.split('\n').filter(Boolean);
  if (run.code > 1 || complaints.some((line) => /unknown predicate|unrecognized|'grep'/.test(line))) {
    throw new CommandError(argv, run);
  }
  for (const line of complaints) {
    const path = /^find: '(.*)': Permission denied$/.exec(line)?.[1];
    if (path) result.problems.set(path, 'permission denied');
  }

  const lines = new Map<string, string[]>();
  for (const [, rawPath = '', line = ''] of run.stdout.matchAll(/([^\0]*)\0([^\n]*)\n/g)) {
    const path = Buffer.from(rawPath, 'latin1').toString();
    if (path.startsWith('!')) result.problems.set(path.slice(1), line);
    else if (!lines.get(path)?.push(line)) lines.set(path, [line]);
  }
  for (const [path, content] of lines) {
    result.files.set(path, decodeText(Buffer.from(content.join('\n'), 'latin1')));
  }
  return result;
}
