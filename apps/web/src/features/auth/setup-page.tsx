import { completeSetup, type CompleteSetupDto, getSetupState } from '@hostkeep/api-client';
import { Button, TextInput } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Navigate, useLocation } from 'react-router';
import { setIdentity } from '../../api/session';
import { FailureAlert } from '../../components/failure-alert';
import { Form } from '../../components/form';
import { FullPageLoader } from '../../components/full-page-loader';
import { NewPasswordInput } from '../../components/new-password-input';
import { AuthCard } from './auth-card';

export function SetupPage(): ReactElement {
  const { t } = useTranslation();
  const token = new URLSearchParams(useLocation().hash.slice(1)).get('token');
  const { data: setup, isPending } = useQuery({
    queryKey: ['setup'],
    queryFn: () => getSetupState(),
    refetchInterval: false,
  });
  const create = useMutation({ mutationFn: (body: CompleteSetupDto) => completeSetup(body), onSuccess: setIdentity });
  if (create.isSuccess) return <Navigate to="/" replace />;
  if (!token || setup?.needed === false) return <Navigate to="/login" replace />;
  // A form shown before the answer would vanish, with what was typed into it, when the link is a spent one.
  if (isPending) return <FullPageLoader />;
  return (
    <AuthCard title={t('auth.setup')} text={t('auth.setupHint')}>
      <Form onSubmit={(field) => create.mutate({ token, username: field('username'), password: field('password') })}>
        <TextInput
          name="username"
          label={t('auth.username')}
          defaultValue="admin"
          autoComplete="username"
          autoCapitalize="none"
          required
          withAsterisk={false}
        />
        <NewPasswordInput label={t('auth.password')} autoFocus />
        <FailureAlert error={create.error} />
        <Button type="submit" loading={create.isPending}>
          {t('auth.createAdmin')}
        </Button>
      </Form>
    </AuthCard>
  );
}
