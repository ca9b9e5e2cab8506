import { addSshHost, replaceSshLogin, type SshHostDto } from '@hostkeep/api-client';
import { Group, PasswordInput, SegmentedControl, SimpleGrid, Text, Textarea, TextInput } from '@mantine/core';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useNavigate } from 'react-router';
import type { FieldReader } from '../../components/form';
import { FormDialog } from '../../components/form-dialog';

const NEEDED = { required: true, withAsterisk: false, autoComplete: 'off', autoCapitalize: 'none' };

/** Adds a host, or with `current` replaces its login. */
export function SshDialog({ current, onClose }: { current?: SshHostDto; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const navigate = useNavigate();
  const [auth, setAuth] = useState(current?.auth ?? 'key');
  const submit = async (field: FieldReader): Promise<void> => {
    const optional = (name: string): string | undefined => field(name) || undefined;
    const login = {
      address: field('address'),
      port: Number(field('port')),
      username: field('username'),
      password: optional('password'),
      private_key: optional('key'),
      passphrase: optional('passphrase'),
      sudo_password: optional('sudo'),
      host_key_fingerprint: optional('fingerprint'),
    };
    if (current) await replaceSshLogin(current.host_id, login);
    else await navigate(`/hosts/${(await addSshHost(login)).id}?tab=packages`);
  };
  return (
    <FormDialog
      title={t(current ? 'ssh.edit' : 'ssh.add')}
      size="lg"
      onClose={onClose}
      submitLabel={t('ssh.connect')}
      submit={submit}
    >
      <Text size="sm" c="dimmed">
        {t('ssh.hint')}
      </Text>
      <Group align="flex-start">
        <TextInput
          name="address"
          label={t('ssh.address')}
          defaultValue={current?.address}
          flex={1}
          miw={160}
          {...NEEDED}
          data-autofocus
        />
        <TextInput
          name="port"
          type="number"
          min={1}
          max={65_535}
          label={t('ssh.port')}
          defaultValue={current?.port ?? 22}
          w={90}
          {...NEEDED}
        />
        <TextInput
          name="username"
          label={t('auth.username')}
          defaultValue={current?.username ?? 'root'}
          w={160}
          {...NEEDED}
        />
      </Group>
      <SegmentedControl
        value={auth}
        onChange={setAuth}
        data={(['key', 'password'] as const).map((value) => ({ value, label: t(`ssh.auth.${value}`) }))}
      />
      {auth === 'key' && (
        <Textarea
          name="key"
          label={t('ssh.privateKey')}
          rows={4}
          spellCheck={false}
          styles={{ input: { fontFamily: 'monospace' } }}
          {...NEEDED}
        />
      )}
      <SimpleGrid cols={{ base: 1, sm: 2 }}>
        {auth === 'key' ? (
          <PasswordInput key="passphrase" name="passphrase" label={t('ssh.passphrase')} autoComplete="new-password" />
        ) : (
          <PasswordInput
            key="password"
            name="password"
            label={t('auth.password')}
            {...NEEDED}
            autoComplete="new-password"
          />
        )}
        <PasswordInput name="sudo" label={t('ssh.sudoPassword')} autoComplete="new-password" />
      </SimpleGrid>
      <TextInput
        name="fingerprint"
        label={t('ssh.fingerprint')}
        description={t('ssh.fingerprintHint')}
        placeholder={current?.host_key_fingerprint ?? 'SHA256:…'}
        autoComplete="off"
      />
    </FormDialog>
  );
}
