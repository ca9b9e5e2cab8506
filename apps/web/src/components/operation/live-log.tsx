import type { LogLineDto } from '@hostkeep/api-client';
import { type ReactElement, useEffect, useRef } from 'react';
import { useTranslation } from 'react-i18next';
import classes from './live-log.module.css';

/** Stays at the newest line unless the reader has scrolled up. */
export function LiveLog({ lines }: { lines: LogLineDto[] }): ReactElement {
  const { t, i18n } = useTranslation();
  const box = useRef<HTMLDivElement>(null);
  const isFollowing = useRef(true);
  const clock = new Intl.DateTimeFormat(i18n.language, { timeStyle: 'medium', hourCycle: 'h23' });
  useEffect(() => {
    if (isFollowing.current) box.current?.scrollTo({ top: box.current.scrollHeight });
  }, [lines.length]);
  return (
    <div
      ref={box}
      className={classes.log}
      role="log"
      aria-label={t('operations.log')}
      tabIndex={0}
      onScroll={({ currentTarget: { scrollHeight, scrollTop, clientHeight } }) => {
        isFollowing.current = scrollHeight - scrollTop - clientHeight < 24;
      }}
    >
      {lines.length === 0 && <div data-level="output">{t('operations.noOutput')}</div>}
      {lines.map(({ seq, at, level, text }) => (
        <div key={seq} data-level={level}>
          <time dateTime={at}>{clock.format(new Date(at))}</time>
          <span>{text}</span>
        </div>
      ))}
    </div>
  );
}
