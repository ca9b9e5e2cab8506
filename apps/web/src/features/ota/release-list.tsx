import { deleteOtaRelease, listOtaReleases, type OtaReleaseDto } from '@hostkeep/api-client';
import { Anchor, Badge, Group, Text } from '@mantine/core';
import { IconPackage } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { byteSize } from '../../components/byte-size';
import { DataList } from '../../components/data-list';
import { EmptyState } from '../../components/empty-state';
import { FormDialog } from '../../components/form-dialog';
import { RelativeTime } from '../../components/relative-time';
import { ReleaseDialog } from './release-dialog';
import { StartRolloutDialog } from './start-rollout-dialog';

export function ReleaseList(): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList('ota-releases', listOtaReleases, {});
  const [open, setOpen] = useState<{ dialog: 'details' | 'rollout' | 'delete'; release: OtaReleaseDto }>();
  const close = (): void => setOpen(undefined);
  return (
    <>
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={<EmptyState icon={IconPackage} title={t('ota.noReleases')} text={t('ota.noReleasesHint')} />}
        columns={[
          {
            title: t('ota.version'),
            cell: (release) => (
              <Group gap="xs">
                <Anchor
                  component="button"
                  size="sm"
                  fw={600}
                  ta="left"
                  onClick={() => setOpen({ dialog: 'details', release })}
                >
                  {release.version}
                </Anchor>
                {release.package_signature && <Badge color="teal">{t('ota.signed')}</Badge>}
                {release.source === 'url' && <Badge color="gray">URL</Badge>}
                {release.expired_at && <Badge color="orange">{t('fleet.status.expired')}</Badge>}
                {release.warnings.length > 0 && (
                  <Badge color="yellow">{t('ota.warnings', { count: release.warnings.length })}</Badge>
                )}
              </Group>
            ),
          },
          {
            title: t('ota.package'),
            cell: ({ package_name: name, package_size: size }) => (
              <>
                <Text size="sm" style={{ overflowWrap: 'anywhere' }}>
                  {name}
                </Text>
                <Text size="xs" c="dimmed">
                  {byteSize(size)}
                </Text>
              </>
            ),
          },
          { title: t('ota.installedOn'), cell: (release) => t('ota.devices', { count: release.installed_on }) },
          { title: t('ota.addedAt'), cell: (release) => <RelativeTime time={release.created_at} /> },
          {
            cell: (release) => (
              <>
                <ActionButton
                  needs="admin"
                  size="xs"
                  variant="light"
                  blockedBy={release.expired_at && t('ota.expiredHint')}
                  onClick={() => setOpen({ dialog: 'rollout', release })}
                >
                  {t('ota.rollOut')}
                </ActionButton>
                <ActionButton
                  needs="admin"
                  size="xs"
                  variant="default"
                  onClick={() => setOpen({ dialog: 'delete', release })}
                >
                  {t('dialog.delete')}
                </ActionButton>
              </>
            ),
          },
        ]}
      />
      {open?.dialog === 'details' && <ReleaseDialog release={open.release} onClose={close} />}
      {open?.dialog === 'rollout' && <StartRolloutDialog release={open.release} onClose={close} />}
      {open?.dialog === 'delete' && (
        <FormDialog
          title={t('users.deleteTitle', { name: open.release.version })}
          onClose={close}
          submitLabel={t('dialog.delete')}
          submit={() => deleteOtaRelease(open.release.id)}
          confirmText={open.release.version}
          isDestructive
        >
          <Text size="sm">{t(`ota.deleteHint.${open.release.source}`, { name: open.release.package_name })}</Text>
        </FormDialog>
      )}
    </>
  );
}
