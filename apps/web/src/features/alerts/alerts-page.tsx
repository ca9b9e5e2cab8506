import { acknowledgeAlert, type AlertDto, AlertStatus, listAlerts, resolveAlert } from '@hostkeep/api-client';
import { Anchor, Badge, Group, Text } from '@mantine/core';
import { IconBellCheck } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { EmptyState, NoMatches } from '../../components/empty-state';
import { ChoiceFilter } from '../../components/filters/choice-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { Page } from '../../components/page';
import { RelativeTime } from '../../components/relative-time';
import { showFailure } from '../../components/toasts';

const STATUSES = Object.values(AlertStatus);
const COLORS: Record<AlertStatus, string> = { open: 'red', acknowledged: 'yellow', resolved: 'green' };

export function AlertsPage(): ReactElement {
  const { t } = useTranslation();
  const [status] = useUrlFilter('status', STATUSES);
  const list = usePagedList('alerts', listAlerts, status ? { status } : { unresolved: true });
  return (
    <Page title={t('nav.alerts')}>
      <Group>
        <ChoiceFilter
          name="status"
          label={t('list.status')}
          allLabel={t('alerts.unresolved')}
          choices={STATUSES.map((value) => ({ value, label: t(`alerts.status.${value}`) }))}
        />
      </Group>
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={
          status ? (
            <NoMatches />
          ) : (
            <EmptyState icon={IconBellCheck} color="green" title={t('alerts.empty')} text={t('alerts.emptyHint')} />
          )
        }
        columns={[
          {
            title: t('alerts.alert'),
            cell: ({ kind, link, message, count }) => (
              <>
                <Group gap="xs">
                  <Anchor component={Link} to={link} size="sm" fw={600}>
                    {t(`alerts.kind.${kind}`)}
                  </Anchor>
                  {count > 1 && <Badge color="gray">{t('alerts.times', { times: count })}</Badge>}
                </Group>
                <Text size="xs" c="dimmed" maw={520}>
                  {message}
                </Text>
              </>
            ),
          },
          {
            title: t('list.status'),
            cell: (alert) => (
              <>
                <Badge color={COLORS[alert.status]}>{t(`alerts.status.${alert.status}`)}</Badge>
                <Text size="xs" c="dimmed">
                  {alert.resolved_at ? alert.resolved_by : alert.acknowledged_by}
                </Text>
              </>
            ),
          },
          { title: t('alerts.raised'), cell: (alert) => <RelativeTime time={alert.last_raised_at} /> },
          { cell: (alert) => alert.status !== 'resolved' && <AlertActions alert={alert} /> },
        ]}
      />
    </Page>
  );
}

function AlertActions({ alert }: { alert: AlertDto }): ReactElement {
  const { t } = useTranslation();
  const acknowledge = useMutation({ mutationFn: () => acknowledgeAlert(alert.id), onError: showFailure });
  const resolve = useMutation({ mutationFn: () => resolveAlert(alert.id), onError: showFailure });
  return (
    <>
      {alert.status === 'open' && (
        <ActionButton
          needs="operator"
          size="xs"
          variant="default"
          loading={acknowledge.isPending}
          onClick={() => acknowledge.mutate()}
        >
          {t('alerts.acknowledge')}
        </ActionButton>
      )}
      <ActionButton
        needs="operator"
        size="xs"
        variant="default"
        loading={resolve.isPending}
        onClick={() => resolve.mutate()}
      >
        {t('alerts.resolve')}
      </ActionButton>
    </>
  );
}
