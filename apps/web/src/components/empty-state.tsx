import { Stack, Text, ThemeIcon } from '@mantine/core';
import { type Icon, IconFilterOff } from '@tabler/icons-react';
import type { ReactElement, ReactNode } from 'react';
import { useTranslation } from 'react-i18next';

interface EmptyStateProps {
  icon: Icon;
  color?: string;
  title: string;
  /** The next step. */
  text: string;
  children?: ReactNode;
}

export function EmptyState({ icon: StateIcon, color = 'gray', title, text, children }: EmptyStateProps): ReactElement {
  return (
    <Stack align="center" gap="xs" py={40} px="md" ta="center">
      <ThemeIcon variant="light" color={color} size={48} radius="xl">
        <StateIcon size={26} stroke={1.6} />
      </ThemeIcon>
      <Text fw={600}>{title}</Text>
      <Text c="dimmed" size="sm" maw={480}>
        {text}
      </Text>
      {children}
    </Stack>
  );
}

export function NoMatches(): ReactElement {
  const { t } = useTranslation();
  return <EmptyState icon={IconFilterOff} title={t('list.noMatches')} text={t('list.noMatchesHint')} />;
}
