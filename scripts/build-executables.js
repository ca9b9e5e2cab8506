// Turns the agent's bundle into single executables that need no Node on the host.
// With no argument: this machine's platform, and any other that was built before. With --all: every platform.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import {
  chmodSync,
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { cachedPackage } from './cached-package.js';
import { distDir, workspaceRoot } from './paths.js';

/** npm must have this version for every platform below, and it does not have them all. */
const NODE_VERSION = '24.23.0';
const FUSE = 'NODE_SEA_FUSE_fce680ab2cc467b6e072b8b5df1996b2';
/** The agent mostly waits, so it trades speed for memory. It trusts the host's own CAs, as other programs there do. */
const NODE_FLAGS = [
  '--max-semi-space-size=1',
  '--optimize-for-size',
  '--no-opt',
  '--no-maglev',
  '--v8-pool-size=1',
  '--expose-gc',
  '--use-system-ca',
];

const TARGETS = [
  { name: 'hostkeep-agent-linux-amd64', platform: 'linux-x64', program: 'bin/node' },
  { name: 'hostkeep-agent-linux-arm64', platform: 'linux-arm64', program: 'bin/node' },
  { name: 'hostkeep-agent-windows-amd64.exe', platform: 'win-x64', program: 'bin/node.exe' },
];

const outDir = join(distDir, 'agent-binaries');
const bundle = join(distDir, 'agent/main.cjs');
const workerBundle = join(distDir, 'agent/backup-worker.cjs');
const ownPlatform = `${process.platform}-${process.arch}`;
const stamp = createHash('sha256')
  .update(readFileSync(bundle))
  .update(readFileSync(workerBundle))
  .update(`${NODE_VERSION} ${NODE_FLAGS.join(' ')}`)
  .digest('hex');

/** @param {string} name @returns {string} */
function stampFile(name) {
  return join(outDir, `.${name}.stamp`);
}

/** Only the Node version that will load the blob can write it. @param {string} staging @returns {string} */
function makeBlob(staging) {
  if (process.platform !== 'linux') throw new Error("The agent's executables are built on Linux.");
  const node = join(cachedPackage(`node-${ownPlatform}`, NODE_VERSION), 'bin/node');
  // NODE_OPTIONS on a host is meant for its own programs, and must not reach this one.
  const config = {
    main: 'main.cjs',
    assets: { 'backup-worker': workerBundle },
    output: 'blob',
    disableExperimentalSEAWarning: true,
    execArgv: NODE_FLAGS,
    execArgvExtension: 'none',
  };
  copyFileSync(bundle, join(staging, config.main));
  writeFileSync(join(staging, 'sea.json'), JSON.stringify(config));
  execFileSync(node, ['--experimental-sea-config', 'sea.json'], { cwd: staging, stdio: 'pipe' });
  return join(staging, config.output);
}

const wanted = TARGETS.filter(
  ({ name, platform }) => process.argv.includes('--all') || platform === ownPlatform || existsSync(join(outDir, name)),
);
const outdated = wanted.filter(
  ({ name }) =>
    !existsSync(join(outDir, name)) || !existsSync(stampFile(name)) || readFileSync(stampFile(name), 'utf8') !== stamp,
);

if (outdated.length > 0) {
  mkdirSync(outDir, { recursive: true });
  const staging = mkdtempSync(join(outDir, '.staging-'));
  try {
    const blob = makeBlob(staging);
    copyFileSync(join(cachedPackage(`node-${ownPlatform}`, NODE_VERSION), 'LICENSE'), join(outDir, 'NODE-LICENSE.txt'));
    for (const { name, platform, program } of outdated) {
      console.log(`Building ${name}…`);
      const staged = join(staging, name);
      copyFileSync(join(cachedPackage(`node-${platform}`, NODE_VERSION), program), staged);
      chmodSync(staged, 0o755);
      const postject = join(workspaceRoot, 'node_modules/postject/dist/cli.js');
      execFileSync(process.execPath, [postject, staged, 'NODE_SEA_BLOB', blob, '--sentinel-fuse', FUSE], {
        stdio: 'pipe',
      });
      renameSync(staged, join(outDir, name));
      writeFileSync(stampFile(name), stamp);
    }
  } finally {
    rmSync(staging, { recursive: true, force: true });
  }
}
