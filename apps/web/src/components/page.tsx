import { Box, Group, Stack, Text, Title } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import type { ReactElement, ReactNode } from 'react';

interface PageProps {
  title: string;
  badges?: ReactNode;
  subtitle?: string;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, badges, subtitle, actions, children }: PageProps): ReactElement {
  useDocumentTitle(`${title} · Hostkeep`);
  return (
    <Stack gap="lg">
      <Group justify="space-between" align="flex-start">
        <Box miw={0}>
          <Group gap="sm">
            <Title order={1} style={{ overflowWrap: 'anywhere' }}>
              {title}
            </Title>
            {badges}
          </Group>
          {subtitle && (
            <Text c="dimmed" size="sm" mt={2}>
              {subtitle}
            </Text>
          )}
        </Box>
        {actions && <Group gap="xs">{actions}</Group>}
      </Group>
      {children}
    </Stack>
  );
}
