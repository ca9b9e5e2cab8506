import { execFileSync } from 'node:child_process';
import { cpSync, readFileSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { cacheDir } from '@hostkeep/scripts';
import { requireProgram } from '@hostkeep/testing';
import { bootstrap } from '../bootstrap';

const PACKAGES = ['systemd', 'systemd-sysv', 'dbus', 'ca-certificates', 'curl', 'git', 'python3', 'make', 'g++'];

/** Debian 12 with a compiler, git, and this machine's Node.js. */
export const CLEAN_ROOT = join(cacheDir, `clean-guest-${process.version}`);

export function prepareCleanRoot() {
  bootstrap(CLEAN_ROOT, 'bookworm', [`--include=${PACKAGES.join(',')}`], (root) => {
    const prefix = dirname(dirname(process.execPath));
    const npm = dirname(dirname(realpathSync(requireProgram('npm'))));
    cpSync(process.execPath, join(root, 'usr/local/bin/node'));
    cpSync(join(prefix, 'include/node'), join(root, 'usr/local/include/node'), { recursive: true });
    cpSync(npm, join(root, 'usr/local/lib/node_modules/npm'), { recursive: true, verbatimSymlinks: true });
    for (const name of ['npm', 'npx'])
      symlinkSync(`../lib/node_modules/npm/bin/${name}-cli.js`, join(root, 'usr/local/bin', name));
    // It reaches the registry as this machine does.
    for (const path of ['/etc/hosts', '/etc/resolv.conf', '/etc/ssl/certs/ca-certificates.crt'])
      writeFileSync(join(root, path), readFileSync(path));
    const registry = execFileSync('npm', ['config', 'get', 'registry'], { encoding: 'utf8' }).trim();
    writeFileSync(
      join(root, 'usr/local/etc/npmrc'),
      `registry=${registry}\ncafile=/etc/ssl/certs/ca-certificates.crt\nnodedir=/usr/local\n`,
    );
    for (const unit of ['apt-daily.timer', 'apt-daily-upgrade.timer', 'console-getty.service'])
      symlinkSync('/dev/null', join(root, 'etc/systemd/system', unit));
  });
}
