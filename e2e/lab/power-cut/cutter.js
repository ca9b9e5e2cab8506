// Loaded into the updater with --import. It makes the calls that change files take turns, and after a call it may copy
// the disk images as they are at that moment: what a power cut there would leave. The updater knows nothing of it.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { appendFileSync, closeSync, constants, fsyncSync, openSync, readlinkSync, writeSync } from 'node:fs';
import promises from 'node:fs/promises';
import { basename } from 'node:path';

const { disks, out, seed, share, withoutFsync } = JSON.parse(process.env.POWER_CUT);
let steps = 0;
let turn = Promise.resolve();

function maybeCut(step) {
  const dice = createHash('md5').update(`${seed} ${++steps}`).digest();
  if (dice.readUInt16BE() / 0x10000 >= share) return;
  for (const [index, { mount }] of disks.entries()) {
    // Another program's fsync commits the file system's journal: names and renames get to disk, and unsynced data does not.
    if (dice[2 + index] % 2 === 0) continue;
    const neighbour = openSync(`${mount}/neighbour`, 'a');
    writeSync(neighbour, 'x');
    fsyncSync(neighbour);
    closeSync(neighbour);
  }
  for (const [index, { image }] of disks.entries())
    execFileSync('/bin/cp', ['--sparse=always', image, `${out}/${steps}.${index}`]);
  appendFileSync(`${out}/cuts`, `${JSON.stringify({ number: steps, step })}\n`);
}

function watch(owner, name, changes = () => true) {
  const original = owner[name];
  owner[name] = function (...args) {
    if (!changes(...args)) return original.apply(this, args);
    const path =
      owner === promises
        ? args.findLast((arg) => String(arg).startsWith('/'))
        : readlinkSync(`/proc/self/fd/${this.fd}`);
    const result = turn.then(async () => {
      const value = withoutFsync && name.endsWith('sync') ? undefined : await original.apply(this, args);
      maybeCut(`${name} ${basename(path)}`);
      return value;
    });
    turn = result.catch(() => undefined);
    return result;
  };
}

const sample = await promises.open('/');
for (const name of ['writev', 'writeFile', 'truncate', 'chmod', 'chown', 'utimes', 'sync', 'datasync'])
  watch(Object.getPrototypeOf(sample), name);
await sample.close();
for (const name of ['mkdir', 'rename', 'link', 'symlink', 'unlink', 'rm', 'rmdir']) watch(promises, name);
watch(promises, 'open', (_, flags) => (typeof flags === 'number' ? flags & constants.O_CREAT : flags?.startsWith('w')));
