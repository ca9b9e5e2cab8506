import { Button, Code, Stack } from '@mantine/core';
import { useClipboard } from '@mantine/hooks';
import { IconCheck, IconCopy } from '@tabler/icons-react';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

export function CopyBlock({ text }: { text: string }): ReactElement {
  const { t } = useTranslation();
  const { copy, copied } = useClipboard();
  return (
    <Stack gap="xs" align="flex-end">
      <Code block w="100%" style={{ whiteSpace: 'pre-wrap', overflowWrap: 'anywhere', userSelect: 'all' }}>
        {text}
      </Code>
      {/* Browsers offer the clipboard over HTTPS and on localhost only. Elsewhere one click selects the text. */}
      {isSecureContext && (
        <Button
          size="xs"
          variant="default"
          leftSection={copied ? <IconCheck size={14} /> : <IconCopy size={14} />}
          onClick={() => copy(text)}
        >
          {t(copied ? 'dialog.copied' : 'dialog.copy')}
        </Button>
      )}
    </Stack>
  );
}
