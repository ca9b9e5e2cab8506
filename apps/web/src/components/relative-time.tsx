import { Tooltip } from '@mantine/core';
import { type ReactElement, useSyncExternalStore } from 'react';
import { useTranslation } from 'react-i18next';

const TICK_MS = 5_000;
const UNITS: [Intl.RelativeTimeFormatUnit, number][] = [
  ['year', 31_536_000],
  ['month', 2_592_000],
  ['day', 86_400],
  ['hour', 3_600],
  ['minute', 60],
];

const listeners = new Set<() => void>();
let now = Date.now();
setInterval(() => {
  now = Date.now();
  for (const listener of listeners) listener();
}, TICK_MS);

function subscribe(listener: () => void): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

export function exactTime(time: string | number, language: string): string {
  return new Date(time).toLocaleString(language, { dateStyle: 'medium', timeStyle: 'long' });
}

/** `time` is RFC 3339 text or Unix milliseconds. The exact time shows on hover. */
export function RelativeTime({ time }: { time: string | number | null }): ReactElement {
  const { t, i18n } = useTranslation();
  const current = useSyncExternalStore(subscribe, () => now);
  if (time === null) return <span>{t('time.never')}</span>;
  const seconds = (new Date(time).getTime() - current) / 1000;
  const unit = UNITS.find(([, length]) => Math.abs(seconds) >= length);
  return (
    <Tooltip label={exactTime(time, i18n.language)}>
      <time dateTime={new Date(time).toISOString()} style={{ whiteSpace: 'nowrap' }}>
        {unit
          ? new Intl.RelativeTimeFormat(i18n.language).format(Math.round(seconds / unit[1]), unit[0])
          : t('time.justNow')}
      </time>
    </Tooltip>
  );
}
