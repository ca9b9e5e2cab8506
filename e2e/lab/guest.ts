import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { eventually, Scratch } from '@hostkeep/testing';
import { GUEST_ROOT } from './guest-root';

// The overlay is mounted in a mount namespace of its own, so it goes when the guest does.
const BOOT = `
scratch=$1 root=$2 name=$3 network=$4; shift 4
mkdir "$scratch/up" "$scratch/work" "$scratch/fs"
mount -t overlay overlay -o "lowerdir=$root,upperdir=$scratch/up,workdir=$scratch/work" "$scratch/fs"
mkdir -p /run/systemd/nspawn; mount -t tmpfs tmpfs /run/systemd/nspawn
echo "$name" > "$scratch/fs/etc/hostname"
boot=0 status=133
# That status is a reboot.
while [ $status = 133 ] && [ ! -e "$scratch/stay-down" ]; do
  boot=$((boot + 1)) status=0
  ( for cgroup; do mkdir -p "$cgroup/$boot"; echo 0 > "$cgroup/$boot/cgroup.procs"; done
    SYSTEMD_NSPAWN_UNIFIED_HIERARCHY=1 exec systemd-nspawn -q -b -D "$scratch/fs" -M "$name-$$" --register=no --keep-unit \\
      --console=passive --resolv-conf=off --timezone=off --link-journal=no --capability=CAP_NET_ADMIN \\
      --system-call-filter='@keyring bpf' \${network:+--network-namespace-path=/run/netns/$network} ) || status=$?
done`;

const childrenOf = (pid: unknown) =>
  readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').split(' ').filter(Boolean);

/** Debian 13 with systemd as PID 1, as a throwaway overlay of the prepared root. */
export class Guest {
  private readonly scratch = new Scratch();
  private readonly cgroups: string[];
  private nspawn?: ChildProcess;

  private constructor(readonly name: string) {
    const isHybrid = existsSync('/sys/fs/cgroup/unified');
    const id = `hostkeep-lab-${randomBytes(4).toString('hex')}`;
    this.cgroups = (isHybrid ? ['systemd/', 'unified/'] : ['']).map((hierarchy) => `/sys/fs/cgroup/${hierarchy}${id}`);
  }

  /** `network` names a network namespace to use in the place of the machine's. */
  static async boot(name: string, { network = '', root = GUEST_ROOT } = {}) {
    if (!existsSync(root)) throw new Error('The lab is not prepared. Run "npm run test:lab" as root.');
    const guest = new Guest(name);
    const args = ['--mount', 'sh', '-ec', BOOT, 'boot', guest.scratch.dir, root, name, network, ...guest.cgroups];
    guest.nspawn = spawn('unshare', args, { stdio: ['ignore', 'ignore', 'inherit'] });
    try {
      // Rootless Quadlet units wait 90 s for this target, which nothing else in the guest pulls in.
      await eventually(
        `systemd in ${name}`,
        () => guest.sh('systemctl start multi-user.target network-online.target; echo up'),
        60_000,
      );
    } catch (error) {
      await guest.destroy();
      throw error;
    }
    return guest;
  }

  /** Throws while the guest is down. */
  private get initPid() {
    const init = childrenOf(this.nspawn!.pid)
      .flatMap(childrenOf)
      .find((pid) => readFileSync(`/proc/${pid}/comm`, 'utf8') === 'systemd\n');
    if (!init) throw new Error(`${this.name} is not up.`);
    return Number(init);
  }

  /** Its next reboot is its end. */
  stayDown() {
    this.scratch.write('stay-down', '');
  }

  /** Where this machine sees a file of the guest. */
  path(guestPath: string) {
    return `/proc/${this.initPid}/root${guestPath}`;
  }

  write(guestPath: string, content: string | Buffer, mode = 0o644) {
    mkdirSync(dirname(this.path(guestPath)), { recursive: true });
    writeFileSync(this.path(guestPath), content, { mode });
  }

  /** Runs a script under `bash -e` in a transient unit, and resolves with its output. */
  async sh(script: string, user = 'root', timeout = 180_000) {
    const unit = ['systemd-run', '-q', '--wait', '--pipe', '--collect', '-p', 'KillMode=process', `--uid=${user}`];
    const session = user === 'root' ? '' : 'cd; export XDG_RUNTIME_DIR=/run/user/$UID; ';
    // systemd would expand the variables, and before version 254 it cannot be told not to.
    const escaped = (session + script).replaceAll('$', () => '$$');
    const args = ['-t', String(this.initPid), '-a', ...unit, 'bash', '-ec', escaped];
    const { stdout } = await promisify(execFile)('nsenter', args, {
      env: { PATH: '/usr/sbin:/usr/bin:/sbin:/bin' },
      timeout,
      maxBuffer: 1e8,
    });
    return stdout.trim();
  }

  /** A user whose services run without a login. */
  async addUser(name: string) {
    await this.sh(
      `useradd -m -s /bin/bash ${name}; loginctl enable-linger ${name}; systemctl start user@$(id -u ${name})`,
    );
  }

  async destroy() {
    this.stayDown();
    // The kernel ends every process of a pid namespace with its init.
    await eventually(
      `${this.name} to end`,
      () => this.nspawn!.exitCode !== null || !process.kill(this.initPid, 'SIGKILL'),
    );
    for (const cgroup of this.cgroups.filter(existsSync)) {
      await eventually('the cgroup to empty', () =>
        execFileSync('find', [cgroup, '-depth', '-type', 'd', '-delete'], { stdio: 'pipe' }),
      );
    }
    this.scratch.remove();
  }
}
