import { getSetupState, login, type LoginDto } from '@hostkeep/api-client';
import { Alert, Button, PasswordInput, TextInput } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Navigate, useLocation } from 'react-router';
import { setIdentity, useIdentityQuery } from '../../api/session';
import { FailureAlert } from '../../components/failure-alert';
import { Form } from '../../components/form';
import { AuthCard } from './auth-card';

export function LoginPage(): ReactElement {
  const { t } = useTranslation();
  const from = (useLocation().state as { from?: string } | null)?.from ?? '/';
  const { data: identity } = useIdentityQuery();
  const { data: setup } = useQuery({ queryKey: ['setup'], queryFn: () => getSetupState() });
  const signIn = useMutation({ mutationFn: (body: LoginDto) => login(body), onSuccess: setIdentity });
  if (identity) return <Navigate to={from} replace />;
  return (
    <AuthCard title={t('auth.signIn')}>
      {setup?.needed && <Alert title={t('auth.noAdmin')}>{t('auth.useLink')}</Alert>}
      <Form onSubmit={(field) => signIn.mutate({ username: field('username'), password: field('password') })}>
        <TextInput
          name="username"
          label={t('auth.username')}
          autoComplete="username"
          autoCapitalize="none"
          required
          withAsterisk={false}
          autoFocus
        />
        <PasswordInput
          name="password"
          label={t('auth.password')}
          autoComplete="current-password"
          required
          withAsterisk={false}
        />
        <FailureAlert error={signIn.error} />
        <Button type="submit" loading={signIn.isPending}>
          {t('auth.signIn')}
        </Button>
      </Form>
    </AuthCard>
  );
}
