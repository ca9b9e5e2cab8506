import { changePassword, type ChangePasswordDto } from '@hostkeep/api-client';
import { Button, Card, NativeSelect, PasswordInput, SimpleGrid, Stack, useMantineColorScheme } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { FailureAlert } from '../../components/failure-alert';
import { Form } from '../../components/form';
import { NewPasswordInput } from '../../components/new-password-input';
import { Section } from '../../components/section';
import { showSuccess } from '../../components/toasts';
import { chooseLanguage, LANGUAGES } from '../../i18n/i18n';

const SCHEMES = ['auto', 'light', 'dark'] as const;

export function AccountPage(): ReactElement {
  const { t, i18n } = useTranslation();
  const { colorScheme, setColorScheme } = useMantineColorScheme();
  const [changes, setChanges] = useState(0);
  const change = useMutation({
    mutationFn: (body: ChangePasswordDto) => changePassword(body),
    onSuccess: () => {
      showSuccess(t('settings.passwordChanged'));
      setChanges(changes + 1);
    },
  });
  return (
    <SimpleGrid cols={{ base: 1, md: 2 }} spacing="lg">
      <Section title={t('settings.appearance')}>
        <Card>
          <Stack>
            <NativeSelect
              label={t('shell.language')}
              value={i18n.language}
              onChange={({ target }) => chooseLanguage(target.value)}
              data={Object.entries(LANGUAGES).map(([value, label]) => ({ value, label }))}
            />
            <NativeSelect
              label={t('settings.theme')}
              value={colorScheme}
              onChange={({ target }) => setColorScheme(SCHEMES.find((scheme) => scheme === target.value) ?? 'auto')}
              data={SCHEMES.map((value) => ({ value, label: t(`settings.scheme.${value}`) }))}
            />
          </Stack>
        </Card>
      </Section>
      <Section title={t('settings.changePassword')}>
        <Card>
          <Form
            key={changes}
            onSubmit={(field) => change.mutate({ current_password: field('current'), new_password: field('password') })}
          >
            <PasswordInput
              name="current"
              label={t('settings.currentPassword')}
              autoComplete="current-password"
              required
              withAsterisk={false}
            />
            <NewPasswordInput label={t('settings.newPassword')} />
            <FailureAlert error={change.error} />
            <Button type="submit" loading={change.isPending} style={{ alignSelf: 'flex-start' }}>
              {t('settings.changePassword')}
            </Button>
          </Form>
        </Card>
      </Section>
    </SimpleGrid>
  );
}
