// Installs the lab's packages, unpacks the storage servers, and builds the guests' root. What is there already is skipped.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { bootstrap, run } from './bootstrap';
import { DISABLED_UNITS, GUEST_FILES, GUEST_PACKAGES, GUEST_ROOT, MASKED_UNITS } from './guest-root';
import { unpackStorageTools } from './storage/tools';

const MACHINE_PACKAGES = [
  'mmdebstrap',
  'debian-archive-keyring',
  'systemd-container',
  'docker-registry',
  'busybox-static',
  'apache2-utils',
  'openssl',
  'e2fsprogs',
  'iproute2',
  'curl',
  'unzip',
];

function installPackages() {
  const isInstalled = (name: string) =>
    spawnSync('dpkg-query', ['-Wf', '${db:Status-Status}', name], { encoding: 'utf8' }).stdout === 'installed';
  const missing = MACHINE_PACKAGES.filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  // An unrelated source that is out of reach must not stop this; the install says if a package cannot be had.
  spawnSync('apt-get', ['update'], { stdio: 'inherit' });
  run('apt-get', 'install', '-y', '--no-install-recommends', ...missing);
}

function configure(staging: string) {
  run('chroot', staging, 'systemctl', 'disable', '--quiet', ...DISABLED_UNITS);
  for (const unit of MASKED_UNITS) symlinkSync('/dev/null', join(staging, 'etc/systemd/system', unit));
  for (const [path, text] of Object.entries(GUEST_FILES)) {
    mkdirSync(dirname(join(staging, path)), { recursive: true });
    writeFileSync(join(staging, path), text);
  }
}

if (process.getuid?.() !== 0 || !existsSync('/etc/debian_version')) {
  console.error('The lab boots real guests under systemd-nspawn, so it needs root on Debian 12 or later.');
  process.exit(1);
}
installPackages();
unpackStorageTools();
bootstrap(GUEST_ROOT, 'trixie', [`--include=${GUEST_PACKAGES.join(',')}`], configure);
