import type { ReactElement } from 'react';
import { RelativeTime } from '../../components/relative-time';

export function UnixTime({ seconds }: { seconds: number | null }): ReactElement {
  return <RelativeTime time={seconds === null ? null : seconds * 1000} />;
}

export function dateText(seconds: number, language: string, timeZone?: string): string {
  return new Date(seconds * 1000).toLocaleString(language, { dateStyle: 'medium', timeStyle: 'medium', timeZone });
}
