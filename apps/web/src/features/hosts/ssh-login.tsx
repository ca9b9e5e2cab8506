import { getSshLogin } from '@hostkeep/api-client';
import { Alert, Card, Group, Text } from '@mantine/core';
import { useDisclosure } from '@mantine/hooks';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from '../../components/action-button';
import { SshDialog } from './ssh-dialog';

export function SshLogin({ hostId }: { hostId: string }): ReactElement | null {
  const { t } = useTranslation();
  const [isEditing, editing] = useDisclosure();
  const { data: login } = useQuery({ queryKey: ['hosts', hostId, 'ssh'], queryFn: () => getSshLogin(hostId) });
  if (!login) return null;
  return (
    <>
      {login.failure && (
        <Alert color="red" title={t(`ssh.failure.${login.failure.code}`)} style={{ overflowWrap: 'anywhere' }}>
          {login.failure.message}
        </Alert>
      )}
      <Card py="xs">
        <Group justify="space-between">
          <Text size="sm" flex={1} miw={200} style={{ overflowWrap: 'anywhere' }}>
            {login.username}@{login.address}:{login.port}{' '}
            <Text span inherit c="dimmed">
              · {t(`ssh.auth.${login.auth}`)} · {login.host_key_fingerprint}
            </Text>
          </Text>
          <ActionButton needs="admin" size="xs" variant="default" onClick={editing.open}>
            {t('ssh.edit')}
          </ActionButton>
        </Group>
      </Card>
      {isEditing && <SshDialog current={login} onClose={editing.close} />}
    </>
  );
}
