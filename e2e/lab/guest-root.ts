import { join } from 'node:path';
import { cacheDir } from '@hostkeep/scripts';
import { digestOf } from '@hostkeep/testing';

export const GUEST_PACKAGES = [
  'systemd',
  'systemd-sysv',
  'dbus',
  'dbus-user-session',
  'libpam-systemd',
  'uidmap',
  'procps',
  'ca-certificates',
  'curl',
  'podman',
  'runc',
  'ntfy',
];
export const MASKED_UNITS = [
  'apt-daily.timer',
  'apt-daily-upgrade.timer',
  'fstrim.timer',
  'console-getty.service',
  'podman-auto-update.timer',
  'ntfy.service',
  'ntfy-client.service',
];

/** Guests share the machine's network, so their containers get none unless a unit asks for the host's. */
export const GUEST_FILES = {
  'etc/containers/containers.conf': `[containers]
netns = "none"
pids_limit = 0
keyring = false
default_ulimits = ["nofile=4096:4096", "nproc=4096:4096"]
[engine]
runtime = "runc"
`,
  'etc/containers/storage.conf': `[storage]
driver = "vfs"
runroot = "/run/containers/storage"
graphroot = "/var/lib/containers/storage"
`,
};

/** Named by its recipe, so that a change above builds a new one. */
export const GUEST_ROOT = join(
  cacheDir,
  `guest-${digestOf(JSON.stringify([GUEST_PACKAGES, MASKED_UNITS, GUEST_FILES])).slice(-12)}`,
);
