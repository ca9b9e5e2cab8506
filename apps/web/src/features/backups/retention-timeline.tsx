import { useElementSize } from '@mantine/hooks';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { dateText } from './unix-time';

export interface Mark {
  id: string;
  time: number;
  isKept: boolean;
  isPinned: boolean;
  why: string;
}

const [LEFT, RIGHT, KEPT_Y, DROPPED_Y, AXIS_Y] = [64, 12, 26, 56, 80];
const DAY = 86_400;
const LINE = 'var(--mantine-color-default-border)';

/** Two rows on one axis of time. `marks` are newest first. */
export function RetentionTimeline({ marks, timeZone }: { marks: Mark[]; timeZone: string }): ReactElement {
  const { t, i18n } = useTranslation();
  const { ref, width } = useElementSize();
  const last = marks[0]?.time ?? 0;
  const span = Math.max(last - (marks.at(-1)?.time ?? 0), 10);
  const length = Math.max(width - LEFT - RIGHT, 1);
  const xOf = (time: number): number => LEFT + length * (1 - (last - time) / span);
  const steps = Math.max(1, Math.floor(length / 160));
  const format: Intl.DateTimeFormatOptions =
    span > 4 * DAY
      ? { dateStyle: 'medium' }
      : span > 3_600
        ? { month: 'short', day: 'numeric', hour: 'numeric', minute: 'numeric' }
        : { timeStyle: 'medium' };
  const radius = Math.max(2.5, Math.min(5, length / marks.length / 2));
  return (
    <div ref={ref}>
      <svg
        role="img"
        aria-label={t('retention.timeline')}
        width="100%"
        height={102}
        fontSize={12}
        fill="var(--mantine-color-dimmed)"
      >
        {(
          [
            ['kept', KEPT_Y],
            ['dropped', DROPPED_Y],
          ] as const
        ).map(([name, y]) => (
          <g key={name}>
            <text y={y + 4}>{t(`retention.${name}`)}</text>
            <line x1={LEFT} x2={LEFT + length} y1={y} y2={y} stroke={LINE} />
          </g>
        ))}
        {Array.from({ length: steps + 1 }, (_, step) => {
          const time = last - span * (1 - step / steps);
          return (
            <g key={step}>
              <line x1={xOf(time)} x2={xOf(time)} y1={14} y2={AXIS_Y} stroke={LINE} strokeDasharray="2 3" />
              <text x={xOf(time)} y={AXIS_Y + 15} textAnchor={step === 0 ? 'start' : step === steps ? 'end' : 'middle'}>
                {new Date(time * 1000).toLocaleString(i18n.language, { ...format, timeZone })}
              </text>
            </g>
          );
        })}
        {marks.map(({ id, time, isKept, isPinned, why }) => (
          <circle
            key={id}
            cx={xOf(time)}
            cy={isKept ? KEPT_Y : DROPPED_Y}
            r={isPinned ? radius + 2 : radius}
            fill={isKept ? `var(--mantine-color-${isPinned ? 'indigo' : 'green'}-6)` : 'var(--mantine-color-body)'}
            stroke={isKept ? 'none' : 'var(--mantine-color-red-6)'}
            strokeWidth={1.5}
          >
            <title>{`${dateText(time, i18n.language, timeZone)}: ${why}`}</title>
          </circle>
        ))}
      </svg>
    </div>
  );
}
