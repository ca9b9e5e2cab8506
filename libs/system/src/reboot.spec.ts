import { ConnectionLostError } from '@hostkeep/shell';
import { describe, expect, it } from 'vitest';
import { learnedWait, rebootVerified } from './reboot';

const [OLD, NEW] = ['a', 'b'].map((digit) => digit.repeat(36));

/** The host gives these answers in turn, and then the last for ever. Null is a host that is away. */
async function statusAfter(...answers: (string | null)[]) {
  const queue = [`${OLD}\n5\nrunning`, '', ...answers];
  const run = async () => {
    const stdout = queue.length > 1 ? queue.shift() : queue[0];
    if (stdout === null) throw new ConnectionLostError(false);
    return { code: 0, stdout, stderr: '' };
  };
  const nothing = async () => undefined;
  const context = { signal: new AbortController().signal, log: nothing, progress: nothing, checkpoint: nothing };
  return (await rebootVerified({ ...context, shell: { run }, vars: { timeoutSeconds: 3 } } as never)).status;
}

describe.concurrent('a verified reboot', () => {
  it.each([
    ['ok', [null, `${NEW}\n5\nstarting`, `${NEW}\n5\ndegraded`]],
    // A container, which shares its host's boot id.
    ['ok', [`${OLD}\n900\nrunning`]],
    ['timeout', [null, `${NEW}\n5\nstarting`]],
    ['boot_id_unchanged', [null, `${OLD}\n5\nrunning`]],
    ['machine_did_not_return', [OLD!.slice(0, 20)]],
  ])('is %s after %j', async (status, answers) => {
    expect(await statusAfter(...answers)).toBe(status);
  });

  it('learns a wait with room to spare, within bounds', () => {
    expect([5, 200, 5_000].map(learnedWait)).toEqual([180, 460, 1_800]);
  });
});
