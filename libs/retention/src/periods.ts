import type { CalendarRule } from '@hostkeep/contracts';

const HOUR = 3_600;
const DAY = 86_400;

/** Each takes a wall-clock time as seconds since 1970, and numbers its period. */
export const PERIOD_OF: Record<CalendarRule, (wall: number) => number> = {
  keep_hourly: (wall) => Math.floor(wall / HOUR),
  keep_daily: (wall) => Math.floor(wall / DAY),
  // ISO weeks start on Monday, and 1970 on a Thursday.
  keep_weekly: (wall) => Math.floor((wall / DAY + 3) / 7),
  keep_monthly: (wall) => new Date(wall * 1000).getUTCFullYear() * 12 + new Date(wall * 1000).getUTCMonth(),
  keep_yearly: (wall) => new Date(wall * 1000).getUTCFullYear(),
};

/** Gives the function from Unix seconds to what a clock in that zone shows. */
export function wallClock(timeZone: string): (time: number) => number {
  const format = new Intl.DateTimeFormat('en', { timeZone, timeZoneName: 'longOffset' });
  const offsetAt = (time: number): number => {
    const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d+):(\d+)/.exec(format.format(time * 1000)) ?? [];
    return (sign === '-' ? -1 : 1) * (Number(hours) * HOUR + Number(minutes) * 60);
  };
  // Intl is slow, so it is asked once for each day on which the offset does not change.
  const atMidnight = new Map<number, number>();
  const offsetOn = (day: number): number => {
    const offset = atMidnight.get(day) ?? offsetAt(day * DAY);
    atMidnight.set(day, offset);
    return offset;
  };
  return (time) => {
    const day = Math.floor(time / DAY);
    return time + (offsetOn(day) === offsetOn(day + 1) ? offsetOn(day) : offsetAt(time));
  };
}
