import { type ChildProcess, execFile, spawn, type SpawnOptions, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { machine } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cacheDir } from '@hostkeep/scripts';
import { digestOf } from '@hostkeep/testing';
import { run } from '../bootstrap';

const PACKAGES = [
  'apache2-bin',
  'nginx',
  'libnginx-mod-http-dav-ext',
  'rclone',
  'radosgw',
  'ceph-mon',
  'ceph-osd',
  'restic',
  'age',
  'zstd',
];
const ROOT = join(cacheDir, `storage-${digestOf(PACKAGES.join()).slice(-12)}`);
export const LIB = `/usr/lib/${machine()}-linux-gnu`;

/** Debian's servers would start as they are installed, so they and what they lack are only unpacked, into the cache. */
export function unpackStorageTools() {
  if (existsSync(ROOT)) return;
  const [staging, archives] = [`${ROOT}.partial`, `${ROOT}.partial/archives`];
  rmSync(staging, { recursive: true, force: true });
  mkdirSync(join(archives, 'partial'), { recursive: true });
  const download = [
    'install',
    '-qq',
    '--download-only',
    '--no-install-recommends',
    '-o',
    `Dir::Cache::archives=${archives}`,
    ...PACKAGES,
  ];
  if (spawnSync('apt-get', download).status !== 0) {
    spawnSync('apt-get', ['update'], { stdio: 'inherit' });
    run('apt-get', ...download);
  }
  for (const name of readdirSync(archives))
    if (name.endsWith('.deb')) run('dpkg-deb', '-x', join(archives, name), staging);
  rmSync(archives, { recursive: true });
  renameSync(staging, ROOT);
}

/** A file of one of those packages, which the machine may have itself. */
export function tool(path: string) {
  const found = [ROOT + path, path].find(existsSync);
  if (!found) throw new Error(`This test needs ${path}. "npm run test:lab" fetches it.`);
  return found;
}

export const TOOL_ENV = {
  PATH: `${ROOT}/usr/bin:/usr/bin:/bin`,
  LD_LIBRARY_PATH: [LIB, `${LIB}/ceph`, '/usr/lib', LIB.slice(4)].map((dir) => ROOT + dir).join(':'),
  PYTHONPATH: `${ROOT}/usr/lib/python3/dist-packages`,
};

export async function runTool(path: string, args: string[], env: object = {}) {
  return (
    await promisify(execFile)(tool(path), args, { env: { ...TOOL_ENV, ...env }, maxBuffer: 1e8, timeout: 200_000 })
  ).stdout;
}

export function startTool(path: string, args: string[], options: SpawnOptions = {}): ChildProcess {
  return spawn(tool(path), args, { stdio: 'ignore', ...options, env: { ...TOOL_ENV, ...options.env } });
}
