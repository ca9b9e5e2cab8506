import { listHostUpdates, type PatchedHostDto, patchHosts, type PendingUpdateDto } from '@hostkeep/api-client';
import { Anchor, List, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { Dialog } from '../../components/dialog';
import { FailureAlert } from '../../components/failure-alert';
import { FormDialog } from '../../components/form-dialog';
import { Versions } from './package-table';

export function PatchDialog({ update, onClose }: { update: PendingUpdateDto; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const { name, dedup_key: key } = update;
  const [started, setStarted] = useState<PatchedHostDto[]>();
  const { data: page, error } = useQuery({
    queryKey: ['update-hosts', key],
    queryFn: () => listHostUpdates({ dedup_key: key, limit: 200 }),
    refetchInterval: false,
  });
  const hosts = page?.items ?? [];
  const title = t('updates.patchTitle', { name });
  if (started)
    return (
      <Dialog title={title} size="lg" onClose={onClose}>
        <List size="sm" spacing={4}>
          {started.map(({ host_id: id, hostname, operation_id: operationId, skipped }) => (
            <List.Item key={id}>
              <b>{hostname}</b> ·{' '}
              {skipped ?? (
                <Anchor component={Link} to={`/operations/${operationId ?? ''}`} inherit>
                  {t('updates.started')} →
                </Anchor>
              )}
            </List.Item>
          ))}
        </List>
      </Dialog>
    );
  return (
    <FormDialog
      title={title}
      size="lg"
      onClose={onClose}
      submitLabel={t('updates.patch')}
      blockedBy={hosts.length === 0 && t('system.nothingToDo')}
      confirmText={name}
      submit={() => patchHosts({ dedup_key: key, host_ids: hosts.map(({ host_id: id }) => id) })}
      onDone={(reply) => setStarted(reply.hosts)}
    >
      <Versions from={update.current_version} to={update.target_version} />
      <FailureAlert error={error} />
      <Text size="sm" lineClamp={6}>
        <b>{t('updates.hosts', { count: hosts.length })}</b> ·{' '}
        {hosts.map(({ hostname, online }) => (online ? hostname : `${hostname} (${t('hosts.offline')})`)).join(', ')}
      </Text>
      <Text size="sm" c="dimmed">
        {t('updates.patchHint')} {page?.next_cursor && t('updates.firstOnly')}
      </Text>
    </FormDialog>
  );
}
