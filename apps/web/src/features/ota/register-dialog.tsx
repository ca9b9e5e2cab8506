import { registerOtaRelease } from '@hostkeep/api-client';
import { SimpleGrid, Text, TextInput } from '@mantine/core';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import type { FieldReader } from '../../components/form';
import { FormDialog } from '../../components/form-dialog';

const NEEDED = { required: true, withAsterisk: false, autoComplete: 'off' };

export function RegisterDialog({ onClose }: { onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const submit = (field: FieldReader): Promise<unknown> =>
    registerOtaRelease({
      version: field('version'),
      package_url: field('url'),
      package_name: /\/([^/?#]{1,196}\.zip)(?:[?#]|$)/i.exec(field('url').trim())?.[1] ?? 'package.zip',
      package_size: Number(field('size')),
      package_md5: field('md5'),
      package_sha256: field('sha256').trim() || undefined,
      package_signature: field('signature').trim() || undefined,
    });
  return (
    <FormDialog title={t('ota.register')} size="lg" onClose={onClose} submitLabel={t('ota.add')} submit={submit}>
      <Text size="sm" c="dimmed">
        {t('ota.registerHint')}
      </Text>
      <TextInput name="url" type="url" label={t('ota.url')} description={t('ota.urlHint')} {...NEEDED} data-autofocus />
      <SimpleGrid cols={2}>
        <TextInput name="version" label={t('ota.version')} {...NEEDED} />
        <TextInput name="size" type="number" min={1} label={t('ota.sizeInBytes')} {...NEEDED} />
      </SimpleGrid>
      <TextInput name="md5" label="MD5" {...NEEDED} />
      <TextInput name="sha256" label={t('ota.sha256Optional')} autoComplete="off" />
      <TextInput name="signature" label={t('ota.signatureOptional')} autoComplete="off" />
    </FormDialog>
  );
}
