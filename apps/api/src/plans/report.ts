import type { PlanRun, PlanRunHost } from './plan.entity';
import type { PlanRunStatus, StepStatus } from './plans.dto';

const MAX_NOTICE_LENGTH = 1_300;

const ENDINGS: Record<PlanRunStatus, string> = {
  running: 'is running',
  paused: 'is paused',
  completed: 'completed',
  halted: 'halted',
  cancelled: 'was cancelled',
  expired: 'ran out of its window',
};
/** The worst first. */
const HOST_WORDS: Record<StepStatus, string> = {
  failed: 'failed',
  cancelled: 'cancelled',
  running: 'under way',
  skipped: 'skipped',
  succeeded: 'succeeded',
  pending: 'not started',
};
const ORDER = Object.keys(HOST_WORDS) as StepStatus[];

function headline(run: PlanRun, rows: PlanRunHost[]): string {
  const counts = ORDER.flatMap((status) => {
    const { length } = rows.filter((row) => row.status === status);
    return length > 0 ? `${length} ${HOST_WORDS[status]}` : [];
  });
  return `${run.spec.name} ${ENDINGS[run.status]}: ${counts.join(', ') || 'it has no hosts'}.`;
}

function lineOf({ hostname, status, message }: PlanRunHost): string {
  return `${hostname}: ${HOST_WORDS[status]}.${message ? ` ${message}` : ''}`;
}

/** Plain text, since host names and messages would not stay text in Markdown. */
export function renderReport(run: PlanRun, rows: PlanRunHost[]): string {
  const times = `Started ${run.started_at} by ${run.started_by}.${run.finished_at ? ` Ended ${run.finished_at}.` : ''}`;
  const blocks = rows.map((row) => {
    const steps = row.steps.filter(({ status }) => status !== 'pending');
    return [
      lineOf(row),
      ...steps.map(({ type, status, message }) => `  ${type}: ${HOST_WORDS[status]}.${message ? ` ${message}` : ''}`),
    ].join('\n');
  });
  return `${[`${headline(run, rows)}\n${times}`, ...blocks].join('\n\n')}\n`;
}

/** Short enough for a phone's notification. */
export function noticeOf(run: PlanRun, rows: PlanRunHost[]): { title: string; text: string } {
  const worstFirst = rows.toSorted((a, b) => ORDER.indexOf(a.status) - ORDER.indexOf(b.status));
  const text = [headline(run, rows), ...worstFirst.slice(0, 100).map(lineOf)].join('\n');
  return {
    title: `Plan ${ENDINGS[run.status]}`,
    text:
      text.length > MAX_NOTICE_LENGTH ? `${text.slice(0, MAX_NOTICE_LENGTH).replace(/\p{Surrogate}$/u, '')}…` : text,
  };
}
