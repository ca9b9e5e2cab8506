import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { existsSync, openSync, readFileSync } from 'node:fs';
import { eventually, type OtaDevice, packageBytes } from '@hostkeep/testing';
import { describe } from 'vitest';
import { it } from './support/ota-test';

/** A daemon that notes its start and its end, and lives no longer than its scratch folder. */
class Daemon {
  /** The updater finds a process by its name, so no other on this machine may have it. */
  readonly name = `hk-${randomBytes(10).toString('hex')}`;

  constructor(
    private readonly device: OtaDevice,
    private readonly label: string,
  ) {}

  script(version: string, onTerm = `echo "stop ${this.label}" >> $events; exit`) {
    const events = this.device.scratch.path('events');
    return `#!/bin/sh\nevents=${events}\ntrap '${onTerm}' TERM\necho "start ${this.label} ${version}" >> $events\necho "$PWD $SETTING $*"\nwhile [ -e $events ]; do /bin/sleep 0.05; done\n`;
  }

  async run(script = this.script('1')) {
    const { scratch, opt } = this.device;
    const output = openSync(scratch.path(`${this.label}.out`), 'a');
    scratch.write(`opt/${this.name}`, script, 0o755);
    // Through the shell, since a file that was just written may still be open in another test's child.
    spawn('/bin/sh', [`./${this.name}`, 'a b'], {
      cwd: opt,
      env: { SETTING: 'x=y' },
      stdio: ['ignore', output, 'ignore'],
    });
    await eventually('the daemon', () => eventsOf(this.device).includes(`start ${this.label} 1`));
    return this;
  }

  module(fields: object = {}) {
    return {
      name: this.label,
      src: this.label,
      dst: `${this.device.opt}/${this.name}`,
      process_name: this.name,
      ...fields,
    };
  }
}

function eventsOf({ scratch }: OtaDevice) {
  return existsSync(scratch.path('events')) ? readFileSync(scratch.path('events'), 'utf8').trim().split('\n') : [];
}

describe.concurrent('a plain process', () => {
  it('is stopped, and started again as it ran, device-api first', async ({ device, expect }) => {
    const daemons: Daemon[] = [];
    for (const label of ['late', 'second', 'device-api']) daemons.push(await new Daemon(device, label).run());
    const [late, second, api] = daemons as [Daemon, Daemon, Daemon];
    const modules = [
      late.module(),
      second.module({ restart_order: 1 }),
      api.module(),
      new Daemon(device, 'absent').module(),
    ];
    const files = { late: late.script('2'), second: second.script('2'), 'device-api': api.script('2'), absent: '' };
    await device.start();
    const { stage, message } = await device.install(device.server.offer('2', packageBytes('2', modules, files)));
    expect([stage, message]).toEqual(['success', expect.stringContaining('was not running, so it was not started')]);
    expect(eventsOf(device).slice(3)).toEqual([
      'stop late',
      'stop second',
      'stop device-api',
      'start device-api 2',
      'start second 2',
      'start late 2',
    ]);
    expect(readFileSync(device.scratch.path('late.out'), 'utf8')).toBe(`${device.opt} x=y a b\n`.repeat(2));
  });

  it('that ignores SIGTERM is killed after 10 s', async ({ device, expect }) => {
    const daemon = new Daemon(device, 'stubborn');
    await daemon.run(daemon.script('1', 'echo ignored >> $events'));
    await device.start();
    const order = device.server.offer('2', packageBytes('2', [daemon.module()], { stubborn: daemon.script('2') }));
    expect((await device.install(order)).stage).toBe('success');
    expect(eventsOf(device)).toEqual(['start stubborn 1', 'ignored', 'start stubborn 2']);
    const timeOf = (words: string) =>
      Date.parse(
        device.log
          .split('\n')
          .find((line) => line.includes(words))!
          .split(' ')[0]!,
      );
    expect(timeOf('SIGKILL') - timeOf('with SIGTERM')).toBeGreaterThanOrEqual(9_990);
  });

  it('that does not stay up rolls the whole package back', async ({ device, expect }) => {
    const [good, bad] = [await new Daemon(device, 'good').run(), await new Daemon(device, 'bad').run()];
    await device.start();
    const bytes = packageBytes('2', [good.module(), bad.module()], {
      good: good.script('2'),
      bad: '#!/bin/sh\nexit 1\n',
    });
    const { error } = await device.install(device.server.offer('2', bytes));
    expect(error).toBe(`DEPLOYMENT_FAILED: ${bad.name} exited after it was started. The previous files were put back.`);
    expect(eventsOf(device).slice(4)).toEqual(['start good 2', 'stop good', 'start good 1', 'start bad 1']);
  });
});
