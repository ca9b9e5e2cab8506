import { saveSecret, type SecretType } from '@hostkeep/api-client';
import { PasswordInput, Text, Textarea, TextInput } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { FormDialog } from '../../components/form-dialog';

const FIELDS = {
  webdav: ['username', 'password'],
  s3: ['access_key_id', 'secret_access_key'],
  age: ['identity'],
} as const;

interface SecretDialogProps {
  hostId: string;
  type: SecretType;
  /** Of the login to replace. */
  name?: string;
  onClose: () => void;
  onSaved?: (name: string) => void;
}

export function SecretDialog({ hostId, type, name, onClose, onSaved }: SecretDialogProps): ReactElement {
  const { t } = useTranslation();
  const [first, second] = FIELDS[type];
  return (
    <FormDialog
      title={t(`secrets.type.${type}`)}
      onClose={onClose}
      submitLabel={t('dialog.save')}
      submit={(field) =>
        saveSecret(hostId, field('name').trim(), {
          type,
          ...Object.fromEntries(FIELDS[type].map((key) => [key, field(key)])),
        })
      }
      onDone={(secret) => {
        onSaved?.(secret.name);
        onClose();
      }}
    >
      <Text size="sm">{t(second ? 'secrets.loginHint' : 'secrets.keyHint')}</Text>
      <TextInput
        name="name"
        label={t('jobs.name')}
        description={t('secrets.nameHint')}
        defaultValue={name}
        readOnly={name !== undefined}
        required
        data-autofocus
      />
      {second ? (
        <>
          <TextInput name={first} label={t(`secrets.field.${first}`)} autoComplete="off" required />
          <PasswordInput name={second} label={t(`secrets.field.${second}`)} autoComplete="new-password" required />
        </>
      ) : (
        <Textarea
          name={first}
          label={t(`secrets.field.${first}`)}
          placeholder="AGE-SECRET-KEY-1…"
          rows={4}
          spellCheck={false}
          autoComplete="off"
          required
        />
      )}
    </FormDialog>
  );
}
