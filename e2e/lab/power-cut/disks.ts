import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import type { Scratch } from '@hostkeep/testing';

const run = (program: string, ...args: string[]) => execFileSync(program, args, { stdio: 'pipe' });

/**
 * Small ext4 images. Nothing reaches one unless it is synced: the journal commits only every five minutes, and ext4's
 * own help for programs that rename without syncing is off.
 */
export class Disks {
  readonly all: { image: string; mount: string }[];

  constructor(scratch: Scratch, count: number) {
    this.all = Array.from({ length: count }, (_, index) => ({
      image: scratch.path(`disk${index}.img`),
      mount: scratch.path(`disk${index}`),
    }));
    for (const { image, mount } of this.all) {
      mkdirSync(mount);
      run('mkfs.ext4', '-q', '-b', '4096', '-E', 'lazy_itable_init=0', image, '16M');
    }
  }

  mount() {
    for (const { image, mount } of this.all) run('mount', '-o', 'loop,commit=300,noauto_da_alloc', image, mount);
  }

  unmount() {
    for (const { mount } of this.all) run('umount', mount);
  }

  /** Copies the images as they are now, to `<prefix>.0` and onward. */
  saveAs(prefix: string) {
    for (const [index, { image }] of this.all.entries()) run('cp', '--sparse=always', image, `${prefix}.${index}`);
  }

  /** Mounts those copies in the place of the images, which replays their journals as a boot would. */
  bootFrom(prefix: string) {
    for (const [index, { image }] of this.all.entries())
      run('cp', '--sparse=always', '--remove-destination', `${prefix}.${index}`, image);
    this.mount();
  }
}
