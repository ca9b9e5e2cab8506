import { createOtaLink, type OtaReleaseDto, updateOtaRelease } from '@hostkeep/api-client';
import { Alert, Group, Stack, Text, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from '../../components/action-button';
import { byteSize } from '../../components/byte-size';
import { CopyBlock } from '../../components/copy-block';
import { Dialog } from '../../components/dialog';
import { Facts } from '../../components/facts';
import { FailureAlert } from '../../components/failure-alert';
import { Form } from '../../components/form';
import { showSuccess } from '../../components/toasts';
import { ModuleList } from './module-list';

export function ReleaseDialog({ release, onClose }: { release: OtaReleaseDto; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  return (
    <Dialog title={`${release.version} · ${release.package_name}`} size="xl" onClose={onClose}>
      <Stack>
        <Facts
          facts={[
            [t('ota.size'), byteSize(release.package_size)],
            [t('ota.addedBy'), release.created_by],
            ['MD5', release.package_md5],
            ['SHA-256', release.package_sha256],
            [t('ota.url'), release.location],
          ]}
        />
        {release.warnings.map((warning) => (
          <Alert key={warning} color="yellow">
            {warning}
          </Alert>
        ))}
        <ModuleList release={release} />
        {release.source === 'url' ? (
          <ReplaceUrl id={release.id} onDone={onClose} />
        ) : (
          <DownloadCall release={release} />
        )}
      </Stack>
    </Dialog>
  );
}

function ReplaceUrl({ id, onDone }: { id: string; onDone: () => void }): ReactElement {
  const { t } = useTranslation();
  const replace = useMutation({
    mutationFn: (url: string) => updateOtaRelease(id, { package_url: url }),
    onSuccess: () => {
      showSuccess(t('ota.urlReplaced'));
      onDone();
    },
  });
  return (
    <Form onSubmit={(field) => replace.mutate(field('url'))}>
      <Group align="flex-end">
        <TextInput
          name="url"
          type="url"
          flex={1}
          label={t('ota.newUrl')}
          description={t('ota.newUrlHint')}
          autoComplete="off"
          required
          withAsterisk={false}
        />
        <ActionButton needs="admin" type="submit" variant="default" loading={replace.isPending}>
          {t('ota.replace')}
        </ActionButton>
      </Group>
      <FailureAlert error={replace.error} />
    </Form>
  );
}

function DownloadCall({ release }: { release: OtaReleaseDto }): ReactElement {
  const { t } = useTranslation();
  const link = useMutation({ mutationFn: () => createOtaLink(release.id, {}) });
  return (
    <>
      <Group justify="space-between">
        <Text size="sm" c="dimmed" flex={1} miw={200}>
          {t('ota.linkHint')}
        </Text>
        <ActionButton
          needs="admin"
          variant="default"
          blockedBy={release.expired_at && t('ota.expiredHint')}
          loading={link.isPending}
          onClick={() => link.mutate()}
        >
          {t('ota.makeLink')}
        </ActionButton>
      </Group>
      <FailureAlert error={link.error} />
      {link.data && <CopyBlock text={JSON.stringify(link.data, null, 2)} />}
    </>
  );
}
