import { Card, Center, Group, Stack, Text, Title } from '@mantine/core';
import { useDocumentTitle } from '@mantine/hooks';
import type { ReactElement, ReactNode } from 'react';
import { AppearanceControls } from '../../components/appearance-controls';
import { Logo } from '../../components/logo';

export function AuthCard({
  title,
  text,
  children,
}: {
  title: string;
  text?: string;
  children: ReactNode;
}): ReactElement {
  useDocumentTitle(`${title} · Hostkeep`);
  return (
    <Center component="main" mih="100dvh" p="md">
      <Stack w={400} maw="100%">
        <Group gap={4}>
          <Group flex={1}>
            <Logo />
          </Group>
          <AppearanceControls />
        </Group>
        <Card padding="xl" shadow="xs">
          <Stack>
            <Title order={1} size="h3">
              {title}
            </Title>
            {text && (
              <Text size="sm" c="dimmed">
                {text}
              </Text>
            )}
            {children}
          </Stack>
        </Card>
      </Stack>
    </Center>
  );
}
