import { Anchor, Group, Stack, Title } from '@mantine/core';
import type { ReactElement, ReactNode } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';

export function Section({
  title,
  more,
  children,
}: {
  title: string;
  more?: string;
  children: ReactNode;
}): ReactElement {
  const { t } = useTranslation();
  return (
    <Stack component="section" aria-label={title} gap="sm">
      <Group justify="space-between">
        <Title order={2}>{title}</Title>
        {more && (
          <Anchor component={Link} to={more} size="sm">
            {t('list.viewAll')}
          </Anchor>
        )}
      </Group>
      {children}
    </Stack>
  );
}
