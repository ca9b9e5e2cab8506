import { execFile, execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, rmdirSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { type Figure, megabytes, ms, percentile, timeMs } from './measure';
import { type Order, OtaRig } from './ota-rig';

const ROUNDS = 7;
const PEER = 'curl -fsS --noproxy "*" -o package.zip "$1" && md5sum package.zip && unzip -q package.zip && sync';
const TEN_MBIT = 1_250_000;
const CGROUP_BYTES = 50e6;

async function withRig(work: (rig: OtaRig) => Promise<Figure[]>) {
  const rig = new OtaRig();
  try {
    await rig.start();
    return await work(rig);
  } finally {
    await rig.dispose();
  }
}

/** The updater and the plain tools take turns on the same package, and their medians are compared. */
export function benchOtaSpeed() {
  return withRig(async (rig) => {
    const cwd = rig.device.scratch.path('peer');
    const figures: Figure[] = [];
    const latencies: number[] = [];
    await rig.device.start();
    for (const content of ['random', 'program'] as const) {
      const order = rig.pack(content, 100e6, content);
      const [ours, theirs]: [number[], number[]] = [[], []];
      for (let round = 0; round < ROUNDS; round++) {
        rig.empty(cwd);
        theirs.push(await timeMs(() => promisify(execFile)('sh', ['-c', PEER, 'peer', order.package_url], { cwd })));
        const run = await rig.install(order);
        ours.push(run.totalMs);
        latencies.push(...run.latencies);
      }
      const [a, b] = [percentile(ours, 0.5), percentile(theirs, 0.5)];
      const what = `OTA of ${megabytes(order.package_size)} (${content}) / curl, md5sum, unzip, sync`;
      figures.push({
        what,
        value: `${ms(a)} / ${ms(b)} = ${(a / b).toFixed(2)}`,
        target: 'at most 1.2',
        isMet: a / b <= 1.2,
      });
    }
    const p99 = percentile(latencies, 0.99);
    const value = `${ms(percentile(latencies, 0.5))}, ${ms(p99)}`;
    return [
      ...figures,
      { what: 'OTA `/progress` meanwhile: median, p99', value, target: 'p99 under 20 ms', isMet: p99 < 20 },
    ];
  });
}

export function benchOtaSlowLink() {
  return withRig(async (rig) => {
    const order = rig.pack('slow', 100e6, 'random');
    await rig.device.start();
    const { totalMs } = await rig.install({ ...order, package_url: `${order.package_url}?rate=${TEN_MBIT}` });
    return [
      {
        what: 'OTA of 100 MB at 10 Mbit/s',
        value: `${(totalMs / 1000).toFixed(0)} s`,
        target: 'within 300 s',
        isMet: totalMs < 300_000,
      },
    ];
  });
}

/** Each install has a fresh process. */
export function benchOtaMemory() {
  return withRig(async (rig) => {
    const measure = async (order: Order) => {
      await rig.device.start();
      return rig.install(order).finally(() => rig.device.stop());
    };
    const [smallOrder, largeOrder] = [rig.pack('small', 100e6, 'random'), rig.pack('large', 1e9, 'random')];
    const [small, large] = [await measure(smallOrder), await measure(largeOrder)];
    const confined = await inCgroup(rig, () => measure(largeOrder));
    const both = (field: 'privateBytes' | 'rssBytes') => `${megabytes(small[field])}, ${megabytes(large[field])}`;
    return [
      {
        what: 'OTA peak private memory: 100 MB, 1 GB',
        value: both('privateBytes'),
        target: 'flat, within 10%',
        isMet: large.privateBytes < 1.1 * small.privateBytes,
      },
      {
        what: 'OTA peak RSS: 100 MB, 1 GB',
        value: both('rssBytes'),
        target: 'under 50 MB',
        isMet: Math.max(small.rssBytes, large.rssBytes) < 50e6,
      },
      {
        what: 'OTA of 1 GB in a 50 MB cgroup: time, peak private, peak RSS',
        value: `${(confined.totalMs / 1000).toFixed(0)} s, ${megabytes(confined.privateBytes)}, ${megabytes(confined.rssBytes)}`,
        target: 'completes, at most 25 MB private',
        isMet: confined.privateBytes <= 25e6,
      },
    ];
  });
}

async function inCgroup<Result>({ device, binary }: OtaRig, work: () => Promise<Result>) {
  const isV1 = existsSync('/sys/fs/cgroup/memory/memory.limit_in_bytes');
  const disk = device.scratch.path('device');
  const cgroup = `/sys/fs/cgroup/${isV1 ? 'memory/' : ''}hostkeep-bench-${process.pid}`;
  const unmount = mountOwnDisk(disk);
  mkdirSync(cgroup);
  try {
    execFileSync('cp', [binary, disk]);
    binary = join(disk, basename(binary));
    execFileSync('sync');
    writeFileSync(`${cgroup}/${isV1 ? 'memory.limit_in_bytes' : 'memory.max'}`, String(CGROUP_BYTES));
    writeFileSync(`${cgroup}/${isV1 ? 'memory.swappiness' : 'memory.swap.max'}`, '0');
    // Pages that are cached already are charged to whoever read them first. The executable's must count here.
    execFileSync('dd', [`if=${binary}`, 'iflag=nocache', 'count=0', 'status=none']);
    device.command = ['/bin/sh', '-c', 'echo $$ > "$0/cgroup.procs" && exec "$@"', cgroup, binary];
    return await work();
  } finally {
    await device.stop('SIGKILL');
    rmdirSync(cgroup);
    unmount();
  }
}

/** A disk with the kernel's usual read-ahead of 128 KiB. Cloud disks may have 8 MiB, read for each missing page of code. */
function mountOwnDisk(folder: string) {
  const run = (program: string, ...args: string[]) =>
    execFileSync(program, args, { encoding: 'utf8', stdio: 'pipe' }).trim();
  mkdirSync(folder);
  run('mkfs.ext4', '-q', '-b', '4096', `${folder}.img`, '200M');
  const loop = run('losetup', '--find', '--show', '--direct-io=on', `${folder}.img`);
  run('blockdev', '--setra', '256', loop);
  run('mount', loop, folder);
  // It is let go once it is unmounted.
  run('losetup', '--detach', loop);
  return () => run('umount', folder);
}
