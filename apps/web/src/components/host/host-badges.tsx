import type { HostDto } from '@hostkeep/api-client';
import { HUB_HOST_ID } from '@hostkeep/contracts';
import { Badge, Group } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';

export function OnlineBadge({ host }: { host: HostDto }): ReactElement {
  const { t } = useTranslation();
  return <Badge color={host.online ? 'green' : 'red'}>{t(host.online ? 'hosts.online' : 'hosts.offline')}</Badge>;
}

export function HubBadge({ host }: { host: HostDto }): ReactElement | null {
  const { t } = useTranslation();
  return host.id === HUB_HOST_ID ? <Badge color="indigo">{t('hosts.thisHub')}</Badge> : null;
}

export function Tags({ tags }: { tags: string[] }): ReactElement | null {
  if (tags.length === 0) return null;
  return (
    <Group gap={4}>
      {tags.map((tag) => (
        <Badge
          key={tag}
          component={Link}
          to={`/hosts?tag=${encodeURIComponent(tag)}`}
          color="gray"
          style={{ cursor: 'pointer' }}
        >
          {tag}
        </Badge>
      ))}
    </Group>
  );
}
