import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { workspaceRoot } from './paths.js';

/** @param {string[]} args @returns {string} Empty outside a git checkout. */
function git(...args) {
  const { status, stdout } = spawnSync('git', args, { cwd: workspaceRoot, encoding: 'utf8' });
  return status === 0 ? stdout.trim() : '';
}

/**
 * A release tag gives its own version. Any other commit gives the package's version and the commit.
 * HOSTKEEP_BUILD_VERSION overrides both.
 * @returns {{ version: string, commit: string }}
 */
export function buildInfo() {
  const commit = git('rev-parse', '--short=8', 'HEAD');
  const { version } = JSON.parse(readFileSync(join(workspaceRoot, 'package.json'), 'utf8'));
  const isRelease = !commit || git('tag', '--points-at', 'HEAD').split('\n').includes(`v${version}`);
  const dirty = git('status', '--porcelain', '--untracked-files=no') ? '-dirty' : '';
  return {
    version: process.env.HOSTKEEP_BUILD_VERSION || `${version}${isRelease ? '' : `+${commit}`}${dirty}`,
    commit,
  };
}

/** @returns {Record<string, string>} */
export function buildDefines() {
  return { HOSTKEEP_BUILD: JSON.stringify(buildInfo()) };
}

// Nx runs this file for an input of the build cache.
if (process.argv[1]?.endsWith('build-info.js')) console.log(JSON.stringify(buildInfo()));
