import { expect, it } from 'vitest';
import { nextRun } from './schedule';

function runs(schedule: string, from: string, count: number) {
  let time = Date.parse(from) / 1000;
  return Array.from({ length: count }, () =>
    new Date((time = nextRun(schedule, 'Europe/Paris', time)!) * 1000).toISOString().slice(5, 16),
  );
}

it('runs once on a day whose hour is skipped, and once on one whose hour is repeated', () => {
  expect(runs('30 2 * * *', '2030-03-30T00:00:00Z', 3)).toEqual(['03-30T01:30', '03-31T01:00', '04-01T00:30']);
  expect(runs('30 2 * * *', '2030-10-26T00:00:00Z', 3).map((time) => time.slice(0, 5))).toEqual([
    '10-26',
    '10-27',
    '10-28',
  ]);
});

it('always answers with a time to come, through both passes of a repeated hour', () => {
  const start = Date.parse('2030-10-26T23:00:00Z') / 1000;
  for (const schedule of ['*/10 * * * *', '30 2 * * *', '* * * * *'])
    for (let time = start; time < start + 4 * 3_600; time += 433)
      expect(nextRun(schedule, 'Europe/Paris', time)).toBeGreaterThan(time);
});

it('does not run again in the second pass of the hour that it ran in', () => {
  const first = nextRun('30 2 * * *', 'Europe/Paris', Date.parse('2030-10-26T12:00:00Z') / 1000)!;
  for (const delay of [0, 1, 60, 1_900, 3_000])
    expect(nextRun('30 2 * * *', 'Europe/Paris', first + delay)! - first).toBeGreaterThan(80_000);
});
