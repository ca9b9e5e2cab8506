import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';

export function run(program: string, ...args: string[]) {
  execFileSync(program, args, { stdio: ['ignore', 2, 2], env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } });
}

/** The Debian mirror that this machine uses. Without one, mmdebstrap takes its default. */
function debianMirror() {
  const files = [
    '/etc/apt/sources.list',
    ...readdirSync('/etc/apt/sources.list.d').map((name) => `/etc/apt/sources.list.d/${name}`),
  ];
  const text = files
    .filter(existsSync)
    .map((path) => readFileSync(path, 'utf8'))
    .join('\n');
  return /^(?:URIs:|deb(?: \[.*\])?)\s+(https?:\/\/\S+\/debian)\/?\s/m.exec(text)?.[1];
}

/** Builds a Debian root without APT sources, unless it is there. It has its name only once `finish` is through with it. */
export function bootstrap(root: string, suite: string, options: string[], finish: (staging: string) => void) {
  if (existsSync(root)) return;
  const staging = `${root}.partial`;
  console.error('Building a guest, once. It takes about two minutes and 1 GB.');
  execFileSync('rm', ['-rf', '--one-file-system', staging]);
  mkdirSync(dirname(staging), { recursive: true });
  run('mmdebstrap', '--mode=root', '--variant=apt', ...options, suite, staging, ...[debianMirror() ?? []].flat());
  rmSync(join(staging, 'etc/apt/sources.list'), { force: true });
  finish(staging);
  renameSync(staging, root);
}
