import type { RetentionPreviewDto, VerdictDto } from '@hostkeep/api-client';
import { Badge, Card, Group, Text } from '@mantine/core';
import { IconArchive } from '@tabler/icons-react';
import { type ReactElement, type ReactNode, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { byteSize } from '../../components/byte-size';
import { DataList } from '../../components/data-list';
import { EmptyState } from '../../components/empty-state';
import { type Mark, RetentionTimeline } from './retention-timeline';
import { dateText } from './unix-time';

const ROWS = 20;

export function useReasonText(): (verdict: VerdictDto) => string {
  const { t } = useTranslation();
  return ({ reasons }) => reasons.map((reason) => t(`retention.reason.${reason}`)).join(' · ');
}

export function RetentionPreview({
  preview,
  children,
}: {
  preview: RetentionPreviewDto;
  children: ReactNode;
}): ReactElement {
  const { t, i18n } = useTranslation();
  const reasonText = useReasonText();
  const [rows, setRows] = useState(ROWS);
  const { timezone, keep_total: kept, delete_total: dropped, deferred_total: deferred } = preview;
  const markOf = (verdict: VerdictDto, isKept: boolean): Mark => ({
    id: verdict.run_id,
    time: verdict.ended_at,
    isKept,
    isPinned: verdict.reasons.includes('pinned'),
    why: reasonText(verdict),
  });
  const marks = [
    ...preview.keep.map((verdict) => markOf(verdict, true)),
    ...preview.delete.map((verdict) => markOf(verdict, false)),
  ].sort((a, b) => b.time - a.time || b.id.localeCompare(a.id));
  return (
    <>
      <Card>
        <Group justify="space-between">
          <div role="status">
            <Text fw={600}>{t('retention.summary', { kept, dropped, size: byteSize(preview.delete_bytes) })}</Text>
            <Text size="sm" c="dimmed">
              {[
                t('retention.zone', { zone: timezone }),
                deferred > 0 && t('retention.deferred', { number: deferred }),
                kept + dropped > marks.length && t('retention.more', { number: kept + dropped - marks.length }),
              ]
                .filter(Boolean)
                .join(' ')}
            </Text>
          </div>
          {children}
        </Group>
        {marks.length > 0 && <RetentionTimeline marks={marks} timeZone={timezone} />}
      </Card>
      <DataList
        list={{
          items: marks.slice(0, rows),
          error: null,
          retry: () => undefined,
          loadMore: rows < marks.length ? () => setRows(rows + 5 * ROWS) : undefined,
        }}
        keyOf={({ id }) => id}
        empty={<EmptyState icon={IconArchive} title={t('snapshots.none')} text={t('snapshots.noneHint')} />}
        columns={[
          { title: t('snapshots.time'), cell: ({ time }) => dateText(time, i18n.language, timezone) },
          {
            title: t('retention.fate'),
            cell: ({ isKept }) => (
              <Badge color={isKept ? 'green' : 'red'}>{t(isKept ? 'retention.kept' : 'retention.dropped')}</Badge>
            ),
          },
          { title: t('retention.why'), cell: ({ why }) => why },
        ]}
      />
    </>
  );
}
