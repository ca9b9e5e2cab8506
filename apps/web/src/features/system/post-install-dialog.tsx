import { type HostDto, previewPostInstall, startAction } from '@hostkeep/api-client';
import { type Profile, PROFILE_FIELDS, PROFILES } from '@hostkeep/update-records';
import { Button, Checkbox, Code, PasswordInput, ScrollArea, SimpleGrid, Stack, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { FailureAlert } from '../../components/failure-alert';
import { FormDialog } from '../../components/form-dialog';

export function PostInstallDialog({
  host,
  onClose,
  onStarted,
}: {
  host: HostDto;
  onClose: () => void;
  onStarted: (id: string) => void;
}): ReactElement {
  const { t } = useTranslation();
  const [profiles, setProfiles] = useState<Profile[]>([]);
  const [values, setValues] = useState<Partial<Record<string, string>>>({});
  const [rebootAfterInstall, setReboot] = useState(false);
  const filled = PROFILE_FIELDS.flatMap(([name, { profile }]) =>
    profiles.includes(profile) && values[name] ? [[name, values[name]] as const] : [],
  );
  const params = { profiles, ...Object.fromEntries(filled), rebootAfterInstall };
  const preview = useMutation({
    mutationFn: (shown: string) => previewPostInstall({ params: JSON.parse(shown) as typeof params }),
  });
  const isPreviewCurrent = preview.variables === JSON.stringify(params);
  return (
    <FormDialog
      title={`${t('postInstall.title')} · ${host.hostname}`}
      size="xl"
      onClose={onClose}
      submitLabel={t('postInstall.run')}
      blockedBy={profiles.length === 0 && t('postInstall.choose')}
      confirmText={host.hostname}
      submit={async () => onStarted((await startAction(host.id, { action: 'post_install', params })).operation_id)}
    >
      {PROFILES.map((profile) => (
        <Stack key={profile} gap="xs">
          <Checkbox
            label={t(`postInstall.profile.${profile}`)}
            description={t(`postInstall.about.${profile}`)}
            checked={profiles.includes(profile)}
            onChange={({ target }) =>
              setProfiles(PROFILES.filter((other) => (other === profile ? target.checked : profiles.includes(other))))
            }
          />
          {profiles.includes(profile) && (
            <SimpleGrid cols={{ base: 1, sm: 2 }} pl={32} verticalSpacing="xs">
              {PROFILE_FIELDS.filter(([, field]) => field.profile === profile).map(
                ([name, { type, isRequired, default: byDefault }]) => {
                  const Input = type === 'secret' ? PasswordInput : TextInput;
                  const onChange = ({ target }: { target: { value: string } }): void =>
                    setValues({ ...values, [name]: target.value });
                  const autoComplete = type === 'secret' ? 'new-password' : 'off';
                  return (
                    <Input
                      key={name}
                      label={t(`postInstall.field.${name}`)}
                      required={isRequired}
                      placeholder={byDefault}
                      value={values[name] ?? ''}
                      onChange={onChange}
                      autoComplete={autoComplete}
                    />
                  );
                },
              )}
            </SimpleGrid>
          )}
        </Stack>
      ))}
      <Checkbox
        label={t('postInstall.reboot')}
        checked={rebootAfterInstall}
        onChange={({ target }) => setReboot(target.checked)}
      />
      <Button
        variant="default"
        loading={preview.isPending}
        onClick={() => preview.mutate(JSON.stringify(params))}
        style={{ alignSelf: 'start' }}
      >
        {t('postInstall.preview')}
      </Button>
      {isPreviewCurrent && <FailureAlert error={preview.error} />}
      {isPreviewCurrent && preview.data && (
        <ScrollArea.Autosize mah={260} type="auto">
          <Code block style={{ whiteSpace: 'pre-wrap', overflowWrap: 'anywhere' }}>
            {preview.data.script}
          </Code>
        </ScrollArea.Autosize>
      )}
    </FormDialog>
  );
}
