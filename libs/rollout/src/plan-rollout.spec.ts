import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { planRollout } from './plan-rollout';

/** Plays a rollout in which each host behaves as its word says, and gives the batches and the final states. */
function play(behaviours: string[], batchSize = 1, rules = {}) {
  const targets = behaviours.map((behaviour, index) => ({ behaviour, index, status: 'pending' }));
  const admit = ({ behaviour }) =>
    behaviour === 'offline'
      ? { verdict: 'fail', reason: 'offline' }
      : { verdict: behaviour === 'current' ? 'skip' : 'start' };
  const batches = [];
  for (;;) {
    const step = planRollout(targets, batchSize, admit, rules);
    if (step.action === 'halt' || step.action === 'complete')
      return { end: step.action, batches, states: targets.map(({ status }) => status) };
    if (step.action === 'skip') step.target.status = 'skipped';
    if (step.action === 'fail') step.target.status = 'failed';
    if (step.action === 'start')
      batches.push(step.targets.map((target) => Object.assign(target, { status: 'running' }).index));
    if (step.action === 'wait') {
      const ending = targets.findLast(({ status }) => status === 'running');
      ending.status = ending.behaviour === 'good' ? 'succeeded' : 'failed';
    }
  }
}

describe('planRollout', () => {
  it('sends as many canaries as it is told, and halts at the first failure beyond those allowed', () => {
    const good = Array(6).fill('good');
    expect(play(good, 3, { canary: 2 }).batches).toEqual([[0], [1], [2, 3, 4], [5]]);
    expect(play(good, 3, { canary: 0 }).batches).toEqual([
      [0, 1, 2],
      [3, 4, 5],
    ]);
    expect(play(['bad', 'good', 'bad', 'good'], 1, { maxFailures: 1 })).toMatchObject({
      end: 'halt',
      batches: [[0], [1], [2]],
    });
  });

  it('fills a batch from further down when two must not go together', () => {
    const areExclusive = (a, b) => a.index < 3 && b.index < 3;
    expect(play(Array(5).fill('good'), 2, { canary: 0, areExclusive }).batches).toEqual([[0, 3], [1, 4], [2]]);
  });
  it.each([
    ['goes one by one', ['good', 'good'], 1, { end: 'complete', batches: [[0], [1]] }],
    ['completes with nothing to do', [], 1, { end: 'complete', batches: [] }],
    [
      'halts on a failure and leaves the rest pending',
      ['good', 'bad', 'good'],
      1,
      { end: 'halt', states: ['succeeded', 'failed', 'pending'] },
    ],
    ['sends a canary before the batches', ['good', 'good', 'good', 'good'], 2, { batches: [[0], [1, 2], [3]] }],
    [
      'does not take a skipped host for the canary, or for a place in a batch',
      ['current', 'good', 'good', 'current', 'good'],
      2,
      { batches: [[1], [2, 4]] },
    ],
    [
      'starts no part of a batch that has an offline host',
      ['good', 'good', 'offline'],
      2,
      { end: 'halt', states: ['succeeded', 'pending', 'failed'] },
    ],
  ])('%s', (_, behaviours, batchSize, expected) => expect(play(behaviours, batchSize)).toMatchObject(expected));

  it('waits for a host that cannot be judged yet', () => {
    expect(planRollout([{ status: 'pending' }], 1, () => ({ verdict: 'wait' }))).toEqual({ action: 'wait' });
  });

  it('keeps the order and the batch size, and starts nothing after a batch with a failure', () => {
    fc.assert(
      fc.property(
        fc.array(fc.constantFrom('good', 'good', 'good', 'bad', 'current', 'offline')),
        fc.integer({ min: 1, max: 5 }),
        (behaviours, size) => {
          const { end, batches } = play(behaviours, size);
          expect(batches.flat()).toEqual([...new Set(batches.flat())].sort((a, b) => a - b));
          expect(batches.every((batch, index) => batch.length <= (index === 0 ? 1 : size))).toBe(true);
          expect(
            batches
              .slice(0, -1)
              .flat()
              .every((index) => behaviours[index] === 'good'),
          ).toBe(true);
          expect(end === 'complete').toBe(
            behaviours.every((behaviour) => behaviour === 'good' || behaviour === 'current'),
          );
        },
      ),
      { seed: 3, numRuns: 500 },
    );
  });
});
