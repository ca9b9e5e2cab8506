import { PasswordInput, type PasswordInputProps } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';

export function NewPasswordInput(props: PasswordInputProps): ReactElement {
  const { t } = useTranslation();
  return (
    <PasswordInput
      name="password"
      description={t('auth.passwordRule')}
      autoComplete="new-password"
      minLength={10}
      maxLength={200}
      required
      withAsterisk={false}
      {...props}
    />
  );
}
