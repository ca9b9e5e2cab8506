import { isTimeZone } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { Cron } from 'croner';
import { ApiError } from '../http/api-error';

/** The first time after `after`, both in Unix seconds. Null if there is none. */
export function nextRun(schedule: string | null, timezone: string, after: number): number | null {
  if (!schedule) return null;
  const cron = new Cron(schedule, { timezone });
  // In the hour that a clock change repeats, the library can answer with the first pass, which is over.
  for (let from = after; from <= after + 7_200; from += 900) {
    const next = cron.nextRun(new Date(from * 1000));
    if (!next || next.getTime() > after * 1000) return next && next.getTime() / 1000;
  }
  return null;
}

/** The last argument has the names of the two fields, for the message. */
export function requireSchedule(
  schedule: string | null,
  timezone: string,
  now: number,
  [cronField, zoneField] = ['schedule', 'schedule_timezone'],
): void {
  const refuse = (field: string, problem: string): never => {
    const message = `${field} ${problem}`;
    throw new ApiError(400, 'invalid_input', `${message}.`, { fields: { [field]: message } });
  };
  if (!isTimeZone(timezone)) refuse(zoneField, 'must be a time zone such as Europe/Paris');
  if (!schedule) return;
  let cause = '';
  try {
    // The library would take a date too.
    if (!schedule.includes(':') && nextRun(schedule, timezone, now) !== null) return;
  } catch (error) {
    cause = ` (${errorMessage(error).replace(/^CronPattern: |\.$/g, '')})`;
  }
  refuse(cronField, `must be a cron expression that comes round, such as "0 3 * * *"${cause}`);
}
