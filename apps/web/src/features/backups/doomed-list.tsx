import { Group, Paper, ScrollArea, Text } from '@mantine/core';
import type { ReactElement, ReactNode } from 'react';
import { useTranslation } from 'react-i18next';
import { byteSize } from '../../components/byte-size';
import { dateText } from './unix-time';

interface Doomed {
  run_id: string;
  ended_at: number;
  transfer_bytes: number;
}

/** What a confirmation is about. */
export function DoomedList<Item extends Doomed>({
  items,
  note,
}: {
  items: Item[];
  note: (item: Item) => ReactNode;
}): ReactElement {
  const { t, i18n } = useTranslation();
  return (
    <Paper withBorder>
      <ScrollArea.Autosize mah={240} type="auto" viewportProps={{ tabIndex: 0 }}>
        <ul aria-label={t('deletes.listed')} style={{ margin: 0, padding: 'var(--mantine-spacing-xs)' }}>
          {items.map((item) => (
            <Group component="li" key={item.run_id} gap="xs" py={2}>
              <Text size="sm">{dateText(item.ended_at, i18n.language)}</Text>
              <Text size="sm" c="dimmed" mr="auto">
                {byteSize(item.transfer_bytes)}
              </Text>
              {note(item)}
            </Group>
          ))}
        </ul>
      </ScrollArea.Autosize>
    </Paper>
  );
}
