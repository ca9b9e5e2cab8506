import type { ServiceSummaryDto } from '@hostkeep/api-client';
import { Badge, Button, Card, Group, NavLink, Text } from '@mantine/core';
import { IconChevronRight, IconCircleCheck, IconRocket } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { EmptyState } from '../../components/empty-state';
import { Pending } from '../../components/pending';
import { useAttention } from './use-attention';

export function AttentionList({ services }: { services: ServiceSummaryDto | undefined }): ReactElement {
  const { t } = useTranslation();
  const { data: items, error, refetch } = useAttention();
  return (
    <Card p={items?.length ? 'xs' : 0}>
      {!items && <Pending error={error} retry={refetch} />}
      {items?.length === 0 && services?.total === 0 && (
        <EmptyState icon={IconRocket} color="indigo" title={t('dashboard.start')} text={t('dashboard.startHint')}>
          <Button component={Link} to="/hosts" variant="light">
            {t('dashboard.goToHosts')}
          </Button>
        </EmptyState>
      )}
      {items?.length === 0 && !!services?.total && (
        <EmptyState
          icon={IconCircleCheck}
          color="green"
          title={t('dashboard.calm')}
          text={services.unknown ? t('dashboard.calmButUnknown', { count: services.unknown }) : t('dashboard.calmHint')}
        />
      )}
      {items?.map(({ to, color, badge, title, text }, index) => (
        <NavLink
          key={index}
          component={Link}
          to={to}
          bdrs="md"
          label={
            <Group gap="xs">
              <Badge color={color}>{badge}</Badge>
              <Text span size="sm" fw={600}>
                {title}
              </Text>
            </Group>
          }
          description={
            <Text span inherit lineClamp={2} mt={2} style={{ overflowWrap: 'anywhere' }}>
              {text}
            </Text>
          }
          rightSection={<IconChevronRight size={16} />}
        />
      ))}
    </Card>
  );
}
