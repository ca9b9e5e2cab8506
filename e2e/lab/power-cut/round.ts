import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { AGENT_PROGRAM, link, OtaDevice, packageBytes, seededBytes, seededRandom, treeOf } from '@hostkeep/testing';
import { Disks } from './disks';

export const SCENARIOS = ['install', 'rollback', 'recovery'] as const;

export interface RoundPlan {
  seed: string;
  /** `rollback` has a command that fails. `recovery` cuts the power again, while a crashed install is being undone. */
  scenario: (typeof SCENARIOS)[number];
  /** With two, the updater's folder and the files that it replaces are on different ones. */
  disks: 1 | 2;
  /** The chance of a cut at each step. */
  share: number;
  withoutFsync: boolean;
}

export interface Verdict {
  step: string;
  /** What the device had once it was up again. */
  outcome: 'old' | 'new' | 'mixed';
  faults: string[];
}

type Tree = Record<string, string>;

/** Runs one update with cuts along the way, and then starts the device again from each of them. */
export async function* runRound(plan: RoundPlan): AsyncIterable<Verdict> {
  const device = await OtaDevice.create();
  const disks = new Disks(device.scratch, plan.disks);
  const out = device.scratch.path('cuts');
  [device.opt, device.workDir] = [join(disks.all[0]!.mount, 'opt'), join(disks.all.at(-1)!.mount, 'work')];
  device.env.HOSTKEEP_OTA_ALLOWED_DIRS = device.opt;
  try {
    mkdirSync(out);
    disks.mount();
    const { before, after, offer } = furnish(device, plan.seed);
    disks.unmount();
    disks.mount();
    await updateWithCuts(device, plan, offer, JSON.stringify({ ...plan, disks: disks.all, out }));
    disks.saveAs(`${out}/0`);
    await device.stop('SIGKILL');
    disks.unmount();

    const listed = existsSync(`${out}/cuts`) ? readFileSync(`${out}/cuts`, 'utf8').trim().split('\n') : [];
    for (const { number, step } of [
      ...listed.map((line) => JSON.parse(line)),
      { number: 0, step: 'the final report' },
    ]) {
      disks.bootFrom(`${out}/${number}`);
      const expected = plan.scenario !== 'install' ? 'old' : number === 0 ? 'new' : null;
      const verdict = await judge(device, before, after, expected, offer([]));
      await device.stop('SIGKILL');
      disks.unmount();
      yield { step, ...verdict };
    }
  } finally {
    await device.stop('SIGKILL');
    try {
      disks.unmount();
    } catch {
      // They are mounted only after a failure, which says more.
    }
    await device.dispose();
  }
}

/** Two modules: files that are replaced, files and folders that are new, a link, and a file that is the user's own. */
function furnish(device: OtaDevice, seed: string) {
  const random = seededRandom(seed);
  const content = (name: string) =>
    seededBytes(`${seed} ${name}`, 1 + random([200, 20_000, 400_000][random(3)]!)).toString('latin1');
  const replaced = ['api/bin/api', 'api/api.conf', 'voice/voice'];
  mkdirSync(device.workDir);
  for (const path of [...replaced, 'api/data.db'])
    device.scratch.write(
      relative(device.scratch.dir, join(device.opt, path)),
      Buffer.from(content(`old ${path}`), 'latin1'),
    );
  symlinkSync('api.conf', join(device.opt, 'api/current'));

  const before = treeOf(device.opt);
  const files = [...replaced, 'api/lib/deep/new.so', 'voice/model'].map(
    (path) => [path, content(`new ${path}`)] as const,
  );
  const after = {
    ...before,
    ...Object.fromEntries(files),
    'api/lib': '/',
    'api/lib/deep': '/',
    'api/current': '-> bin/api',
  };
  const entries = {
    ...Object.fromEntries(files.map(([path, text]) => [path, Buffer.from(text, 'latin1')])),
    'api/current': link('bin/api'),
  };
  const offer = (commands: string[]) => {
    const modules = ['api', 'voice'].map((name) => ({
      name,
      src: name,
      dst: join(device.opt, name),
      post_cmds: commands,
    }));
    return device.server.offer('2', packageBytes('2', modules, entries));
  };
  return { before, after, offer };
}

async function updateWithCuts(
  device: OtaDevice,
  { scenario }: RoundPlan,
  offer: (commands: string[]) => { version: string },
  cutting: string,
) {
  if (scenario === 'recovery') {
    const order = offer(['kill -9 $PPID']);
    await device.start();
    await device.run('download', order);
    const crashed = new Promise((resolve) => device.child!.once('exit', resolve));
    await device.call('update', order);
    await crashed;
  }
  const plain = device.command;
  device.command = [process.execPath, '--import', join(import.meta.dirname, 'cutter.js'), AGENT_PROGRAM];
  await device.start({ POWER_CUT: cutting });
  device.command = plain;
  const { stage, error } =
    scenario === 'recovery'
      ? await device.settled()
      : await device.install(offer(scenario === 'rollback' ? ['false'] : []));
  if (scenario === 'install' ? stage !== 'success' : !error?.endsWith('were put back.'))
    throw new Error(`The ${scenario} ended as "${stage}" with no power cut: ${error}`);
}

async function judge(
  device: OtaDevice,
  before: Tree,
  after: Tree,
  expected: string | null,
  order: { version: string },
) {
  const faults: string[] = [];
  const found = treeOf(device.opt);
  for (const path of Object.keys(after))
    if (found[path] !== before[path] && found[path] !== after[path]) faults.push(`${path} is torn`);

  await device.start();
  const { stage } = await device.settled();
  const tree = treeOf(device.opt);
  const outcome = isDeepStrictEqual(tree, before) ? 'old' : isDeepStrictEqual(tree, after) ? 'new' : 'mixed';
  if (outcome === 'mixed') faults.push('the package is mixed, or something is left over');
  else if (outcome !== (expected ?? { success: 'new', failed: 'old' }[stage as string] ?? outcome))
    faults.push(`the package is ${outcome} against the report`);
  if (faults.length > 0) return { outcome, faults } as const;

  const { error } = await device.install(order);
  if (error || !isDeepStrictEqual(treeOf(device.opt), after)) faults.push(`the next install failed: ${error}`);
  const strays = readdirSync(`${device.workDir}/backups`).filter((name) => name !== 'ota-previous');
  if (strays.length > 0) faults.push(`backups/ still has ${strays.join(', ')}`);
  return { outcome, faults } as const;
}
