import { Group, Text } from '@mantine/core';
import type { ReactElement } from 'react';

export function Logo(): ReactElement {
  return (
    <Group gap={10} wrap="nowrap">
      <img src="/logo.svg" alt="" width={28} height={28} />
      <Text fw={700} size="lg">
        Hostkeep
      </Text>
    </Group>
  );
}
