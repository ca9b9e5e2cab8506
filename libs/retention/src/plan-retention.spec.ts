import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { findCollapse } from './collapse';
import { afterFailedDelete } from './delete-retry';
import { type Candidate, planRetention } from './plan-retention';

const NOW = Date.parse('2030-06-01T00:00:00Z') / 1000;
const at = (time: string, more = {}): Candidate => ({ id: time, endedAt: Date.parse(time) / 1000, bytes: 10, ...more });
const daysAgo = (days: number, more = {}): Candidate => ({
  id: `${days}d`,
  endedAt: NOW - days * 86_400,
  bytes: 10,
  ...more,
});

function kept(snapshots: Candidate[], policy: object, situation = {}) {
  const { keep } = planRetention(snapshots, { enabled: true, ...policy }, { now: NOW, deletedToday: 0, ...situation });
  return Object.fromEntries(keep.map(({ snapshot, reasons }) => [snapshot.id, reasons.join(' ')]));
}

describe('planRetention', () => {
  it('keeps the union of its rules, and does not count a pinned snapshot', () => {
    const snapshots = [daysAgo(1), daysAgo(2, { isPinned: true }), daysAgo(3), daysAgo(4), daysAgo(5)];
    expect(kept(snapshots, { keep_last: 2, keep_days: 4 })).toEqual({
      '1d': 'newest keep_last keep_days',
      '2d': 'pinned',
      '3d': 'keep_last keep_days',
      '4d': 'keep_days',
    });
  });

  it('keeps the newest snapshot when backups have stopped', () => {
    expect(kept([daysAgo(90), daysAgo(91)], { keep_days: 7 })).toEqual({ '90d': 'newest' });
  });

  it('lets neither a collapsed snapshot nor one from a wrong clock take the place of a good one', () => {
    expect(kept([daysAgo(-400), daysAgo(1, { isCollapsed: true }), daysAgo(2), daysAgo(3)], { keep_last: 1 })).toEqual({
      '-400d': 'future',
      '2d': 'newest keep_last',
    });
  });

  it("buckets midnight runs across a clock change in the policy's zone", () => {
    // 00:30 in Paris on three days running. The first two share a day in UTC.
    const runs = ['2030-03-30T23:30:00Z', '2030-03-31T22:30:00Z', '2030-03-31T00:10:00Z', '2030-03-29T23:30:00Z'].map(
      (time) => at(time),
    );
    expect(Object.keys(kept(runs, { keep_daily: 9, timezone: 'Europe/Paris' }))).toEqual([
      '2030-03-31T22:30:00Z',
      '2030-03-31T00:10:00Z',
      '2030-03-29T23:30:00Z',
    ]);
    expect(Object.keys(kept(runs, { keep_daily: 9 }))).toEqual([
      '2030-03-31T22:30:00Z',
      '2030-03-30T23:30:00Z',
      '2030-03-29T23:30:00Z',
    ]);
  });

  it('counts ISO weeks across a new year', () => {
    const runs = ['2027-01-04T00:00:00Z', '2027-01-03T23:59:59Z', '2026-12-28T00:00:00Z', '2026-12-27T12:00:00Z'];
    expect(
      Object.keys(
        kept(
          runs.map((time) => at(time)),
          { keep_weekly: 5 },
        ),
      ),
    ).toEqual([runs[0], runs[1], runs[3]]);
  });

  it('caps the size from the oldest on, and keeps the newest whatever its size', () => {
    const snapshots = [1, 2, 3, 4].map((days) => daysAgo(days));
    expect(Object.keys(kept(snapshots, { keep_last: 4, max_bytes: 29 }))).toEqual(['1d', '2d']);
    expect(Object.keys(kept(snapshots, { max_bytes: 30 }))).toEqual(['1d', '2d', '3d']);
    expect(kept(snapshots, { max_bytes: 1 })).toEqual({ '1d': 'newest' });
  });

  it('deletes nothing when it is off, paused, or without a rule', () => {
    const snapshots = [daysAgo(1), daysAgo(2)];
    expect(kept(snapshots, { enabled: false, keep_last: 1 })['2d']).toBe('disabled');
    expect(kept(snapshots, {})['2d']).toBe('disabled');
    expect(kept(snapshots, { keep_last: 1 }, { isPaused: true })['2d']).toBe('paused');
  });
});

describe('for any snapshots and policy', () => {
  const rarely = fc.integer({ min: 0, max: 7 }).map((value) => value === 0);
  const snapshot = fc.record({
    endedAt: fc.oneof(fc.nat(48), fc.nat(30_000)).map((hours) => NOW - hours * 1_800),
    bytes: fc.nat(100),
    isPinned: rarely,
    isInUse: rarely,
    isCollapsed: rarely,
  });
  const snapshots = fc
    .array(snapshot, { maxLength: 60, size: 'max' })
    .map((all) => all.map((one, index) => ({ ...one, id: `r${index}` })));
  const rule = fc.oneof(fc.constant(0), fc.nat(6));
  const rules = {
    keep_last: rule,
    keep_days: rule,
    keep_hourly: rule,
    keep_daily: rule,
    keep_weekly: rule,
    keep_monthly: rule,
    keep_yearly: rule,
  };
  const policy = fc.record({
    ...rules,
    enabled: fc.constant(true),
    max_bytes: fc.oneof(fc.constant(0), fc.nat(800)),
    timezone: fc.constantFrom('UTC', 'America/St_Johns', 'Australia/Lord_Howe'),
    max_delete_per_run: fc.integer({ min: 1, max: 70 }),
    max_delete_per_day: fc.integer({ min: 1, max: 70 }),
  });
  const holds = (check) => fc.assert(fc.property(snapshots, policy, fc.nat(20), check), { seed: 6, numRuns: 400 });
  const plan = (all, chosen, deletedToday = 0) => planRetention(all, chosen, { now: NOW, deletedToday });
  const ids = (verdicts) => verdicts.map((verdict) => verdict.snapshot.id);
  const unlimited = { max_delete_per_run: 1_000, max_delete_per_day: 1_000 };

  it('never drops a pinned snapshot, one in use, or the newest good one', () =>
    holds((all, chosen) => {
      const { keep, remove } = plan(all, chosen);
      expect([...ids(keep), ...ids(remove)].sort()).toEqual(all.map(({ id }) => id).sort());
      expect(remove.filter((verdict) => verdict.snapshot.isPinned || verdict.snapshot.isInUse)).toEqual([]);
      const newestGood = (some) => Math.max(...some.filter((one) => !one.isCollapsed).map((one) => one.endedAt));
      expect(newestGood(keep.map((verdict) => verdict.snapshot))).toBe(newestGood(all));
      expect(keep.length > 0).toBe(all.length > 0);
    }));

  it('never passes a limit, and takes the oldest first', () =>
    holds((all, chosen, deletedToday) => {
      const allowed = Math.max(0, Math.min(chosen.max_delete_per_run, chosen.max_delete_per_day - deletedToday));
      const whole = plan(all, { ...chosen, ...unlimited }).remove;
      expect(ids(plan(all, chosen, deletedToday).remove)).toEqual(ids(whole).slice(0, allowed));
      const times = whole.map((verdict) => verdict.snapshot.endedAt);
      expect(times).toEqual(times.toSorted((a, b) => a - b));
    }));

  it('is idempotent, whatever the order of its input', () =>
    holds((all, chosen) => {
      const first = plan(all, { ...chosen, ...unlimited });
      expect(
        plan(
          first.keep.map((verdict) => verdict.snapshot),
          { ...chosen, ...unlimited },
        ).remove,
      ).toEqual([]);
      expect(plan(all.toReversed(), { ...chosen, ...unlimited })).toEqual(first);
    }));

  it('ends at the same snapshots when a limit spreads the work over several runs', () =>
    holds((all, chosen) => {
      let [left, { remove }] = [all, plan(all, chosen)];
      while (remove.length > 0) {
        left = left.filter(({ id }) => !ids(remove).includes(id));
        ({ remove } = plan(left, chosen));
      }
      expect(left.map(({ id }) => id).sort()).toEqual(ids(plan(all, { ...chosen, ...unlimited }).keep).sort());
    }));
});

describe('afterFailedDelete', () => {
  const after = (kind, attempts, chance = 0, age = 0) => afterFailedDelete({ kind, attempts, age }, chance);

  it('doubles from 60 s to 6 h, with jitter inside those bounds', () => {
    expect([1, 2, 3, 10, 19].map((attempts) => after('network', attempts).pause)).toEqual([
      60, 120, 240, 21_600, 21_600,
    ]);
    expect([after('http', 1, 1), after('unknown', 19, 1)]).toEqual([
      { status: 'retrying', pause: 66 },
      { status: 'retrying', pause: 19_440 },
    ]);
  });

  it('blocks for 6 to 24 h when a person must act', () => {
    expect([after('auth', 1), after('config', 9)]).toEqual([
      { status: 'blocked', pause: 21_600 },
      { status: 'blocked', pause: 86_400 },
    ]);
  });

  it('gives up after 20 attempts or 30 days', () => {
    expect([after('auth', 20).status, after('http', 2, 0, 30 * 86_400).status]).toEqual(['abandoned', 'abandoned']);
  });
});

describe('findCollapse', () => {
  const source = (path, files, bytes) => ({ path, files, bytes });

  it('sees one source vanish beside a large one', () => {
    const large = source('/a', 9_000, 9e9);
    expect(findCollapse([large, source('/b', 3, 30)], [large, source('/b', 0, 0)])).toBe(
      'the files in /b went from 3 to 0',
    );
    expect(findCollapse([source('/dump', 1, 9e9)], [source('/dump', 1, 20)])).toMatch(/bytes to 20$/);
  });

  it('passes over an ordinary change, and a source that is new', () => {
    expect(findCollapse([source('/a', 100, 1e6)], [source('/a', 50, 4e5), source('/new', 0, 0)])).toBeNull();
  });
});
