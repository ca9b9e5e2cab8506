import { type AptPackage, packageKey } from '@hostkeep/update-records';
import { Badge, Group, Text } from '@mantine/core';
import { type ReactElement, type ReactNode, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { DataList } from '../../components/data-list';

const ROWS = 50;
const COLORS = { upgrade: 'blue', install: 'teal', remove: 'red', hold: 'yellow' };

/** Removals first, and then security updates. */
export function PackageTable({ packages, empty }: { packages: AptPackage[]; empty: ReactNode }): ReactElement {
  const { t } = useTranslation();
  const [shown, setShown] = useState(ROWS);
  const rank = ({ operation, severityHint }: AptPackage): number =>
    operation === 'remove' ? 0 : severityHint === 'security' ? 1 : 2;
  const sorted = packages.toSorted((a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name));
  const loadMore = shown < sorted.length ? () => setShown(shown + 4 * ROWS) : undefined;
  return (
    <DataList
      list={{ items: sorted.slice(0, shown), error: null, retry: () => undefined, loadMore }}
      keyOf={packageKey}
      empty={empty}
      columns={[
        {
          title: t('system.package'),
          cell: ({ name, arch, severityHint }) => (
            <Group gap={6}>
              <Text size="sm" fw={600}>
                {name}
              </Text>
              <Text size="xs" c="dimmed">
                {arch}
              </Text>
              {severityHint === 'security' && <Badge color="red">{t('system.security')}</Badge>}
            </Group>
          ),
        },
        {
          title: t('system.plan'),
          cell: ({ operation = 'upgrade', reason }) => (
            <Badge color={COLORS[operation]}>{t(`system.operation.${reason ?? operation}`)}</Badge>
          ),
        },
        { title: t('ota.version'), cell: (item) => <Versions from={item.currentVersion} to={item.targetVersion} /> },
        {
          title: t('system.origin'),
          cell: ({ origin }) => (
            <Text size="xs" c="dimmed" maw={260}>
              {origin}
            </Text>
          ),
        },
      ]}
    />
  );
}

export function Versions({
  from,
  to,
}: {
  from: string | null | undefined;
  to: string | null | undefined;
}): ReactElement {
  return (
    <Text size="xs" ff="monospace" style={{ overflowWrap: 'anywhere' }}>
      {[from, to].filter(Boolean).join(' → ')}
    </Text>
  );
}
