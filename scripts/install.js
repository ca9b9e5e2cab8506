// Brings node_modules in line with the lock file. Plain JavaScript: it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { copyFileSync, existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheDir, workspaceRoot } from './paths.js';

const stampFile = join(workspaceRoot, 'node_modules/.hostkeep-lock');
const sqliteDir = join(workspaceRoot, 'node_modules/sqlite3');
const sqliteAddon = join(sqliteDir, 'build/Release/node_sqlite3.node');

/** @param {string[]} args @param {NodeJS.ProcessEnv} env @returns {void} */
function npm(args, env = {}) {
  const { status } = spawnSync('npm', args, { cwd: workspaceRoot, stdio: 'inherit', env: { ...process.env, ...env } });
  if (status === 0) return;
  console.error(`\n"npm ${args.join(' ')}" failed. Its output above names the cause.`);
  process.exit(1);
}

/** @returns {boolean} */
function sqliteLoads() {
  return spawnSync(process.execPath, ['-e', 'require("sqlite3")'], { cwd: workspaceRoot }).status === 0;
}

/** @param {string} from @param {string} to @returns {void} */
function copyWhole(from, to) {
  mkdirSync(dirname(to), { recursive: true });
  copyFileSync(from, `${to}.${process.pid}`);
  renameSync(`${to}.${process.pid}`, to);
}

/** The addon takes minutes to compile, so a copy outlives node_modules. @returns {void} */
function installSqlite() {
  const { version } = JSON.parse(readFileSync(join(sqliteDir, 'package.json'), 'utf8'));
  const saved = join(cacheDir, `sqlite3-${version}-${process.platform}-${process.arch}.node`);
  if (existsSync(saved)) {
    copyWhole(saved, sqliteAddon);
    if (sqliteLoads()) return;
  }
  console.log(
    'Setting up SQLite. Without a prebuilt binary it needs python3, make and g++, and about 4 minutes, once.',
  );
  const prefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(prefix, 'include/node/node_api.h')) ? { npm_config_nodedir: prefix } : {};
  npm(['rebuild', 'sqlite3', '--foreground-scripts', '--ignore-scripts=false'], { JOBS: 'max', ...headers });
  try {
    copyWhole(sqliteAddon, saved);
  } catch (error) {
    console.warn(`Could not keep a copy of the SQLite addon for the next install: ${String(error)}`);
  }
}

const [major = 0, minor = 0] = process.versions.node.split('.').map(Number);
if (major < 20 || (major === 20 && minor < 19)) {
  console.error(`Hostkeep needs Node.js 20.19 or later, and this is ${process.versions.node}.`);
  process.exit(1);
}

const lockHash = createHash('sha256')
  .update(readFileSync(join(workspaceRoot, 'package-lock.json')))
  .digest('hex');
if (!existsSync(stampFile) || readFileSync(stampFile, 'utf8') !== lockHash) {
  console.log('Installing dependencies…');
  // Only sqlite3 needs its install script. Skipping the others also keeps install-time telemetry from running.
  npm(['ci', '--ignore-scripts', '--include=dev', '--prefer-offline']);
  writeFileSync(stampFile, lockHash);
}
if (!process.argv.includes('--without-sqlite') && !sqliteLoads()) installSqlite();
