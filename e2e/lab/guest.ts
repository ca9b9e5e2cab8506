import { type ChildProcess, execFile, execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { eventually, Scratch } from '@hostkeep/testing';
import { GUEST_ROOT } from './guest-root';

// The overlay is mounted in a mount namespace of its own, so it goes when the guest does.
const BOOT = `
scratch=$1 root=$2 name=$3; shift 3
mkdir "$scratch/up" "$scratch/work" "$scratch/fs"
mount -t overlay overlay -o "lowerdir=$root,upperdir=$scratch/up,workdir=$scratch/work" "$scratch/fs"
mkdir -p /run/systemd/nspawn; mount -t tmpfs tmpfs /run/systemd/nspawn
echo "$name" > "$scratch/fs/etc/hostname"
for cgroup; do mkdir "$cgroup"; echo $$ > "$cgroup/cgroup.procs"; done
SYSTEMD_NSPAWN_UNIFIED_HIERARCHY=1 exec systemd-nspawn -q -b -D "$scratch/fs" -M "$name-$$" --register=no --keep-unit \\
  --console=passive --resolv-conf=off --timezone=off --link-journal=no --capability=CAP_NET_ADMIN \\
  --system-call-filter='@keyring bpf'`;

/** Debian 13 with systemd as PID 1 and Podman, as a throwaway overlay of the prepared root. */
export class Guest {
  private readonly scratch = new Scratch();
  private readonly cgroups: string[];
  private nspawn?: ChildProcess;
  private initPid = 0;

  private constructor(readonly name: string) {
    const isHybrid = existsSync('/sys/fs/cgroup/unified');
    const id = `hostkeep-lab-${randomBytes(4).toString('hex')}`;
    this.cgroups = (isHybrid ? ['systemd/', 'unified/'] : ['']).map((hierarchy) => `/sys/fs/cgroup/${hierarchy}${id}`);
  }

  static async boot(name: string) {
    if (!existsSync(GUEST_ROOT)) throw new Error('The lab is not prepared. Run "npm run test:lab" as root.');
    const guest = new Guest(name);
    const args = ['--mount', 'sh', '-ec', BOOT, 'boot', guest.scratch.dir, GUEST_ROOT, name, ...guest.cgroups];
    const { pid } = (guest.nspawn = spawn('unshare', args, { stdio: ['ignore', 'ignore', 'inherit'] }));
    try {
      guest.initPid = await eventually(`${name} to boot`, () => {
        const children = readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8').trim().split(' ');
        return Number(children.find((child) => readFileSync(`/proc/${child}/comm`, 'utf8') === 'systemd\n'));
      });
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

  /** Where this machine sees a file of the guest. */
  path(guestPath: string) {
    return `/proc/${this.initPid}/root${guestPath}`;
  }

  write(guestPath: string, content: string | Buffer, mode = 0o644) {
    mkdirSync(dirname(this.path(guestPath)), { recursive: true });
    writeFileSync(this.path(guestPath), content, { mode });
  }

  /** Runs a script under `bash -e` in a transient unit, and resolves with its output. */
  async sh(script: string, user = 'root') {
    const unit = [
      'systemd-run',
      '-q',
      '--wait',
      '--pipe',
      '--collect',
      '--expand-environment=no',
      '-p',
      'KillMode=process',
      `--uid=${user}`,
    ];
    const session = user === 'root' ? '' : 'cd; export XDG_RUNTIME_DIR=/run/user/$UID; ';
    const args = ['-t', String(this.initPid), '-a', ...unit, 'bash', '-ec', session + script];
    const { stdout } = await promisify(execFile)('nsenter', args, {
      env: { PATH: '/usr/sbin:/usr/bin:/sbin:/bin' },
      timeout: 180_000,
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
    if (this.nspawn?.exitCode === null) {
      const exited = once(this.nspawn, 'exit');
      // The kernel ends every process of a pid namespace with its init.
      process.kill(this.initPid || this.nspawn.pid!, 'SIGKILL');
      await exited;
    }
    for (const cgroup of this.cgroups.filter(existsSync)) {
      await eventually('the cgroup to empty', () =>
        execFileSync('find', [cgroup, '-depth', '-type', 'd', '-delete'], { stdio: 'pipe' }),
      );
    }
    this.scratch.remove();
  }
}
