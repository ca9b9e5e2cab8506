import type { ServiceDto, ServiceUpdateDto, UpdateStatus } from '@hostkeep/api-client';
import { Anchor, Badge, Group, Text, Tooltip } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { exactTime } from '../../components/relative-time';

const COLORS: Record<UpdateStatus, string> = {
  tag_update_available: 'orange',
  latest_ahead: 'blue',
  up_to_date: 'green',
  unknown: 'gray',
};

export function UpdateCell({ service: { update, failed_image: failure } }: { service: ServiceDto }): ReactElement {
  const { t } = useTranslation();
  const { status, reason } = update;
  const isFixed = reason === 'pinned' || reason === 'local';
  const tag = status === 'tag_update_available' ? update.tag : status === 'latest_ahead' && 'latest';
  return (
    <>
      <Group gap={6}>
        <Tooltip label={<Details update={update} />}>
          <Badge
            color={COLORS[status]}
            tabIndex={0}
            rightSection={
              tag && (
                <Text span inherit fw={400}>
                  ({tag})
                </Text>
              )
            }
          >
            {isFixed ? t(`services.fixed.${reason}`) : t(`services.status.${status}`)}
          </Badge>
        </Tooltip>
        {update.stale && <Badge color="yellow">{t('services.stale')}</Badge>}
      </Group>
      {reason && !isFixed && (
        <Text size="xs" c="dimmed" mt={2} maw={300}>
          {t(`services.reason.${reason}`)}
        </Text>
      )}
      {failure && (
        <Anchor
          component={Link}
          to={`/operations/${failure.operation_id}`}
          size="xs"
          c="var(--mantine-color-red-light-color)"
          underline="always"
        >
          {t('services.failedBefore')}
        </Anchor>
      )}
    </>
  );
}

function Details({ update }: { update: ServiceUpdateDto }): ReactElement {
  const { t, i18n } = useTranslation();
  const short = (digest: string | null): string | null => digest && digest.slice(0, digest.indexOf(':') + 13);
  const rows = [
    [t('services.running'), short(update.running_digest)],
    [t('services.inRegistry', { tag: update.tag ?? '' }), short(update.remote_tag_digest)],
    [t('services.inRegistry', { tag: 'latest' }), short(update.remote_latest_digest)],
    [t('services.checked'), update.checked_at && exactTime(update.checked_at * 1000, i18n.language)],
  ];
  const meaning = update.reason ? t(`services.reason.${update.reason}`) : t(`services.meaning.${update.status}`);
  return (
    <>
      <Text size="xs" mb={4}>
        {update.detail ?? meaning}
      </Text>
      {rows
        .filter(([, value]) => value)
        .map(([label, value], index) => (
          <Group key={index} justify="space-between" wrap="nowrap">
            <Text size="xs">{label}</Text>
            <Text size="xs" ff="monospace">
              {value}
            </Text>
          </Group>
        ))}
    </>
  );
}
