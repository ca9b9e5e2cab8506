import type { OtaReleaseDto } from '@hostkeep/api-client';
import { Code, List, ScrollArea, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

/** What installing the release touches. */
export function ModuleList({ release: { modules } }: { release: OtaReleaseDto }): ReactElement {
  const { t } = useTranslation();
  if (!modules) return <Text size="sm">{t('ota.modulesUnknown')}</Text>;
  return (
    <ScrollArea.Autosize mah={180} type="auto">
      <List size="sm" spacing={4} aria-label={t('ota.modules')}>
        {modules.map(({ name, dst, files, process_name: process, commands }, index) => (
          <List.Item key={index} style={{ overflowWrap: 'anywhere' }}>
            <b>{name}</b> → <Code>{dst}</Code>{' '}
            <Text span inherit c="dimmed">
              {[
                t('ota.files', { count: files }),
                process && t('ota.restarts', { name: process }),
                commands && t('ota.commands', { count: commands }),
              ]
                .filter(Boolean)
                .join(' · ')}
            </Text>
          </List.Item>
        ))}
      </List>
    </ScrollArea.Autosize>
  );
}
