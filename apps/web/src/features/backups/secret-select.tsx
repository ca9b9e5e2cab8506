import { listSecrets, type SecretType } from '@hostkeep/api-client';
import { Button, Group, NativeSelect } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

interface SecretSelectProps {
  hostId: string;
  type: SecretType;
  value: string;
  onChange: (name: string) => void;
  onAdd: () => void;
}

export function SecretSelect({ hostId, type, value, onChange, onAdd }: SecretSelectProps): ReactElement {
  const { t } = useTranslation();
  const { data } = useQuery({ queryKey: ['secrets', hostId], queryFn: () => listSecrets(hostId, { limit: 200 }) });
  const names = new Set([
    ...(data?.items.filter((secret) => secret.type === type).map(({ name }) => name) ?? []),
    value,
  ]);
  const isKey = type === 'age';
  return (
    <Group align="flex-end" gap="xs" wrap="nowrap">
      <NativeSelect
        flex={1}
        label={t(isKey ? 'secrets.encryption' : 'secrets.login')}
        required={!isKey}
        data={[
          { value: '', label: t(isKey ? 'secrets.noEncryption' : 'secrets.choose') },
          ...[...names].filter(Boolean),
        ]}
        value={value}
        onChange={({ target }) => onChange(target.value)}
      />
      <Button variant="default" onClick={onAdd}>
        {t(isKey ? 'secrets.addKey' : 'secrets.addLogin')}
      </Button>
    </Group>
  );
}
