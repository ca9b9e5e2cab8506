import type { HostDto } from '@hostkeep/api-client';
import { HUB_HOST_ID, type OperationFamily } from '@hostkeep/contracts';
import { Card, Code, Text } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

/** Says how a host is made to accept a family of operations. */
export function NotAccepted({ host, family }: { host: HostDto; family: OperationFamily }): ReactElement {
  const { t } = useTranslation();
  const hint = host.id === HUB_HOST_ID ? 'hosts.optInOnHub' : 'hosts.optIn';
  return (
    <Card>
      <Text size="sm" c="dimmed" mb="xs">
        {t(hint, { family: t(`hosts.family.${family}`) })}
      </Text>
      <Code block style={{ whiteSpace: 'pre-wrap' }}>
        {`{ "accept": [${[...host.accepts, family].map((name) => JSON.stringify(name)).join(', ')}] }`}
      </Code>
    </Card>
  );
}
