import { Card, Group, Skeleton, Text, ThemeIcon } from '@mantine/core';
import type { Icon } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { Link } from 'react-router';

interface TileProps {
  to: string;
  icon: Icon;
  color: string;
  label: string;
  value: string | number | undefined;
}

export function Tile({ to, icon: TileIcon, color, label, value }: TileProps): ReactElement {
  return (
    <Card component={Link} to={to} padding="md">
      <Group justify="space-between" wrap="nowrap">
        {value === undefined ? (
          <Skeleton h={32} w={48} />
        ) : (
          <Text fz={26} fw={700} lh="32px">
            {value}
          </Text>
        )}
        <ThemeIcon variant="light" color={color} size="lg">
          <TileIcon size={20} stroke={1.7} />
        </ThemeIcon>
      </Group>
      <Text size="sm" c="dimmed" mt={4}>
        {label}
      </Text>
    </Card>
  );
}
