// npm runs this for `npm pack`, and for an install from git. It builds what the package ships, which needs no SQLite.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { workspaceRoot } from './paths.js';

// A global install passes its settings on, and they would send the build's own tools to the global folder.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^npm_config_(global|location|prefix|omit|dry_run|json)$/i.test(name),
  ),
);
/** Output goes to stderr, since stdout is where `npm pack` names its file. @param {string} program @param {string[]} args @returns {void} */
function run(program, ...args) {
  execFileSync(program, args, { cwd: workspaceRoot, env, stdio: ['ignore', 2, 2] });
}

if (!existsSync(join(workspaceRoot, 'node_modules/nx'))) run('npm', 'ci', '--ignore-scripts', '--include=dev');
run('npx', 'nx', 'run-many', '-t', 'build');
run(process.execPath, 'scripts/build-executables.js');
