import { Card, SimpleGrid, Text } from '@mantine/core';
import type { ReactElement, ReactNode } from 'react';

/** Labelled values. A fact without a value is left out. */
export function Facts({ facts }: { facts: [label: string, value: ReactNode][] }): ReactElement {
  return (
    <Card>
      <SimpleGrid component="dl" m={0} cols={{ base: 2, md: 4 }}>
        {facts
          .filter(([, value]) => Boolean(value))
          .map(([label, value]) => (
            <div key={label}>
              <Text component="dt" size="xs" c="dimmed" fw={600}>
                {label}
              </Text>
              <Text component="dd" size="sm" mt={2} style={{ overflowWrap: 'anywhere' }}>
                {value}
              </Text>
            </div>
          ))}
      </SimpleGrid>
    </Card>
  );
}
