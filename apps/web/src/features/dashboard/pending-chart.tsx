import type { PendingSampleDto } from '@hostkeep/api-client';
import { Card, ColorSwatch, Group, Text } from '@mantine/core';
import { useElementSize } from '@mantine/hooks';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

const SERIES = [
  { name: 'updates', color: 'var(--mantine-color-indigo-6)', dash: undefined },
  { name: 'security_updates', color: 'var(--mantine-color-red-6)', dash: undefined },
  { name: 'service_updates', color: 'var(--mantine-color-orange-6)', dash: '5 3' },
] as const;
const [LEFT, RIGHT, TOP, BOTTOM] = [40, 8, 8, 124];
const DAY_MS = 86_400_000;

/** `history` is oldest first, and ends with the present. */
export function PendingChart({ history }: { history: PendingSampleDto[] }): ReactElement {
  const { t, i18n } = useTranslation();
  const { ref, width } = useElementSize();
  const now = history.at(-1);
  const end = Date.parse(now?.hour ?? '');
  const span = Math.max(end - Date.parse(history[0]?.hour ?? ''), DAY_MS);
  const top = 2 * Math.ceil(Math.max(1, ...history.flatMap((sample) => SERIES.map(({ name }) => sample[name]))) / 2);
  const xOf = (time: number): number => LEFT + Math.max(width - LEFT - RIGHT, 1) * (1 - (end - time) / span);
  const yOf = (count: number): number => BOTTOM - ((BOTTOM - TOP) * count) / top;
  return (
    <Card>
      <Group gap="md" mb="xs">
        {SERIES.map(({ name, color }) => (
          <Group key={name} gap={6}>
            <ColorSwatch color={color} size={10} withShadow={false} />
            <Text size="sm">
              {t(`dashboard.series.${name}`)} <b>{now?.[name]}</b>
            </Text>
          </Group>
        ))}
      </Group>
      <div ref={ref}>
        <svg
          role="img"
          aria-label={t('dashboard.pending')}
          width="100%"
          height={BOTTOM + 20}
          fontSize={12}
          fill="var(--mantine-color-dimmed)"
        >
          {[0, top / 2, top].map((count) => (
            <g key={count}>
              <line
                x1={LEFT}
                x2={xOf(end)}
                y1={yOf(count)}
                y2={yOf(count)}
                stroke="var(--mantine-color-default-border)"
              />
              <text x={LEFT - 6} y={yOf(count) + 4} textAnchor="end">
                {count.toLocaleString(i18n.language, { notation: 'compact' })}
              </text>
            </g>
          ))}
          {(
            [
              [end - span, 'start'],
              [end, 'end'],
            ] as const
          ).map(([time, anchor]) => (
            <text key={anchor} x={xOf(time)} y={BOTTOM + 17} textAnchor={anchor}>
              {new Date(time).toLocaleDateString(i18n.language, { month: 'short', day: 'numeric' })}
            </text>
          ))}
          {SERIES.map(({ name, color, dash }) => (
            <g key={name}>
              <path
                d={history
                  .map(
                    (sample, index) =>
                      `${index ? 'H' : 'M'}${xOf(Date.parse(sample.hour))}${index ? 'V' : ' '}${yOf(sample[name])}`,
                  )
                  .join('')}
                fill="none"
                stroke={color}
                strokeWidth={2}
                strokeDasharray={dash}
              />
              <circle cx={xOf(end)} cy={yOf(now?.[name] ?? 0)} r={3.5} fill={color} />
            </g>
          ))}
        </svg>
      </div>
    </Card>
  );
}
