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
  'zip',
  'libarchive-tools',
  'openssh-server',
  'sudo',
  'docker.io',
  'docker-cli',
  'docker-compose',
  'iproute2',
  'ifupdown',
  'apt-utils',
  'python3-minimal',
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
/** A test starts these where it needs them. */
export const DISABLED_UNITS = [
  'ssh.service',
  'docker.service',
  'docker.socket',
  'containerd.service',
  'networking.service',
];

/** Guests share the machine's network, so their containers get none unless a unit asks for the host's. */
export const GUEST_FILES = {
  'etc/docker/daemon.json': JSON.stringify({
    ...{ iptables: false, ip6tables: false, 'ip-forward': false, 'ip-masq': false, bridge: 'none' },
    'storage-driver': 'vfs',
    'exec-opts': ['native.cgroupdriver=cgroupfs'],
    'default-ulimits': { nofile: { Name: 'nofile', Soft: 4096, Hard: 4096 } },
  }),
  'etc/ssh/sshd_config.d/lab.conf': 'ListenAddress 127.0.0.1\n',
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
  `guest-${digestOf(JSON.stringify([GUEST_PACKAGES, MASKED_UNITS, DISABLED_UNITS, GUEST_FILES])).slice(-12)}`,
);
