// Installs the lab's packages and builds the guests' root file system. Both are skipped when they are there already.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { DISABLED_UNITS, GUEST_FILES, GUEST_PACKAGES, GUEST_ROOT, MASKED_UNITS } from './guest-root';

const MACHINE_PACKAGES = [
  'mmdebstrap',
  'debian-archive-keyring',
  'systemd-container',
  'docker-registry',
  'busybox-static',
  'apache2-utils',
  'openssl',
  'e2fsprogs',
  'curl',
  'unzip',
];
const run = (program: string, ...args: string[]) =>
  execFileSync(program, args, { stdio: 'inherit', env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' } });

function installPackages() {
  const isInstalled = (name: string) =>
    spawnSync('dpkg-query', ['-Wf', '${db:Status-Status}', name], { encoding: 'utf8' }).stdout === 'installed';
  const missing = MACHINE_PACKAGES.filter((name) => !isInstalled(name));
  if (missing.length === 0) return;
  // An unrelated source that is out of reach must not stop this; the install says if a package cannot be had.
  spawnSync('apt-get', ['update'], { stdio: 'inherit' });
  run('apt-get', 'install', '-y', '--no-install-recommends', ...missing);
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

function buildRoot() {
  const staging = `${GUEST_ROOT}.partial`;
  console.log('Building the Debian 13 guest, once. It takes about two minutes and 700 MB.');
  execFileSync('rm', ['-rf', '--one-file-system', staging]);
  mkdirSync(dirname(staging), { recursive: true });
  run(
    'mmdebstrap',
    '--mode=root',
    '--variant=apt',
    `--include=${GUEST_PACKAGES.join(',')}`,
    'trixie',
    staging,
    ...[debianMirror() ?? []].flat(),
  );
  rmSync(join(staging, 'etc/apt/sources.list'), { force: true });
  run('chroot', staging, 'systemctl', 'disable', '--quiet', ...DISABLED_UNITS);
  for (const unit of MASKED_UNITS) symlinkSync('/dev/null', join(staging, 'etc/systemd/system', unit));
  for (const [path, text] of Object.entries(GUEST_FILES)) {
    mkdirSync(dirname(join(staging, path)), { recursive: true });
    writeFileSync(join(staging, path), text);
  }
  renameSync(staging, GUEST_ROOT);
}

if (process.getuid?.() !== 0 || !existsSync('/etc/debian_version')) {
  console.error('The lab boots real guests under systemd-nspawn, so it needs root on Debian 12 or later.');
  process.exit(1);
}
installPackages();
if (!existsSync(GUEST_ROOT)) buildRoot();
