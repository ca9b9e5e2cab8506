import { basename, dirname, extname } from 'node:path/posix';
import { type Account, readFiles } from '@hostkeep/shell';
import { type Assignment, parseUnitFile } from './unit-file';

const ADMIN_DIR = '/etc/containers/systemd';
const USERS_DIR = `${ADMIN_DIR}/users`;
const EXTENSIONS = ['.container', '.pod', '.kube', '.image', '.build'];

/** A Quadlet file with its drop-ins applied. */
export interface QuadletFile {
  path: string;
  assignments: Assignment[];
}

/** The folder that is emptied at boot and outranks the others. */
export function runtimeQuadletDir({ uid, runtimeDir }: Account): string {
  return `${uid === 0 ? '/run' : runtimeDir}/containers/systemd`;
}

/** Reads an account's Quadlet files, from `dirs` if given and otherwise from Quadlet's own search path. */
export async function loadQuadletFiles(
  account: Account,
  dirs?: string[],
): Promise<{ files: Map<string, QuadletFile>; warnings: string[] }> {
  const searchPath = dirs ?? defaultDirs(account);
  const names = [...EXTENSIONS, '.conf'].map((extension) => `*${extension}`);
  // A folder inside another one is read with it.
  const roots = searchPath.filter((dir) => !searchPath.some((other) => dir.startsWith(`${other}/`)));
  const { files, problems } = await readFiles(account.shell, roots, names);
  const isOurs = ([path]: [string, string]): boolean => dirs !== undefined || belongsTo(account, path);
  return {
    files: mergeQuadletFiles(new Map([...files].filter(isOurs)), searchPath),
    warnings: [...problems].filter(isOurs).map(([path, problem]) => `${path} was not read: ${problem}.`),
  };
}

/** By file name. The first file of a name on the search path wins, and an empty one masks the rest. */
export function mergeQuadletFiles(texts: Map<string, string>, searchPath: string[]): Map<string, QuadletFile> {
  const rank = (path: string): number => searchPath.findIndex((dir) => path.startsWith(`${dir}/`));
  const paths = [...texts.keys()].sort((a, b) => rank(a) - rank(b) || compare(dirname(a), dirname(b)));
  const dropIns = paths.filter((path) => extname(path) === '.conf');

  const merged = new Map<string, QuadletFile>();
  for (const path of firstOfEachName(paths.filter((found) => EXTENSIONS.includes(extname(found))))) {
    if (texts.get(path)?.trim() === '') continue;
    const own = dropInDirs(basename(path)).flatMap((dir) =>
      dropIns.filter((dropIn) => basename(dirname(dropIn)) === dir),
    );
    const inOrder = firstOfEachName(own).sort((a, b) => compare(basename(a), basename(b)));
    merged.set(basename(path), {
      path,
      assignments: [path, ...inOrder].flatMap((file) => parseUnitFile(texts.get(file) ?? '')),
    });
  }
  return merged;
}

function defaultDirs(account: Account): string[] {
  const persistent =
    account.uid === 0
      ? [ADMIN_DIR, '/usr/share/containers/systemd']
      : [`${account.configHome}/containers/systemd`, `${USERS_DIR}/${account.uid}`, USERS_DIR];
  return [runtimeQuadletDir(account), ...persistent];
}

/** users/ is for rootless accounts, and users/<uid>/ for that account alone. */
function belongsTo({ uid }: Account, path: string): boolean {
  if (!path.startsWith(`${USERS_DIR}/`)) return true;
  const owner = /^(\d+)(\/|$)/.exec(path.slice(USERS_DIR.length + 1))?.[1];
  return uid !== 0 && (owner === undefined || Number(owner) === uid);
}

/** Most specific first: a-b@c.container.d, a-b@.container.d, a-.container.d, container.d. */
function dropInDirs(fileName: string): string[] {
  const extension = extname(fileName);
  const [prefix = '', instance] = basename(fileName, extension).split('@');
  const template = instance ? [`${prefix}@`] : [];
  const parents = [...prefix.matchAll(/-/g)].map(({ index }) => prefix.slice(0, index + 1)).reverse();
  const names = [fileName, ...[...template, ...parents].map((stem) => stem + extension), extension.slice(1)];
  return names.map((name) => `${name}.d`);
}

function firstOfEachName(paths: string[]): string[] {
  const byName = new Map<string, string>();
  for (const path of paths) if (!byName.has(basename(path))) byName.set(basename(path), path);
  return [...byName.values()];
}

function compare(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}
