import { expect, it } from 'vitest';
import { reconnectDelayMs } from './reconnect-delay';

it('doubles up to 30 s, spread over three quarters of that', () => {
  expect([0, 1, 2, 5, 5_000].map((failures) => reconnectDelayMs(failures, 1))).toEqual([
    1_000, 2_000, 4_000, 30_000, 30_000,
  ]);
  expect(reconnectDelayMs(5, 0)).toBe(7_500);
});
