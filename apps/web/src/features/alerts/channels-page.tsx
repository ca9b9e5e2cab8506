import { type ChannelDto, deleteChannel, listChannels, switchChannel, testChannel } from '@hostkeep/api-client';
import { Badge, Button, Group, Stack, Switch, Text } from '@mantine/core';
import { IconBell, IconPlus } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { EmptyState } from '../../components/empty-state';
import { FormDialog } from '../../components/form-dialog';
import { RelativeTime } from '../../components/relative-time';
import { showFailure, showSuccess } from '../../components/toasts';
import { ChannelDialog } from './channel-dialog';

export function ChannelsPage(): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList('channels', listChannels, {});
  const [editing, setEditing] = useState<ChannelDto | 'new'>();
  const [deleting, setDeleting] = useState<ChannelDto>();
  const toggle = useMutation({
    mutationFn: ({ id, enabled }: ChannelDto) => switchChannel(id, { enabled: !enabled }),
    onError: showFailure,
  });
  return (
    <Stack>
      <Group justify="space-between">
        <Text size="sm" c="dimmed">
          {t('channels.hint')}
        </Text>
        <ActionButton needs="admin" leftSection={<IconPlus size={16} />} onClick={() => setEditing('new')}>
          {t('channels.add')}
        </ActionButton>
      </Group>
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={<EmptyState icon={IconBell} title={t('channels.empty')} text={t('channels.emptyHint')} />}
        columns={[
          {
            title: t('tokens.name'),
            cell: ({ name, type, destination }) => (
              <>
                <Text size="sm" fw={600}>
                  {name}
                </Text>
                <Text size="xs" c="dimmed">
                  {t(`channels.types.${type}`)} · {destination}
                </Text>
              </>
            ),
          },
          { title: t('channels.lastDelivery'), cell: (channel) => <LastDelivery channel={channel} /> },
          {
            title: t('channels.enabled'),
            cell: (channel) => (
              <Switch
                aria-label={t('channels.enabled')}
                checked={channel.enabled}
                onChange={() => toggle.mutate(channel)}
              />
            ),
          },
          {
            cell: (channel) => (
              <>
                <TestButton channel={channel} />
                <Button size="xs" variant="default" onClick={() => setEditing(channel)}>
                  {t('dialog.edit')}
                </Button>
                <Button size="xs" variant="default" onClick={() => setDeleting(channel)}>
                  {t('dialog.delete')}
                </Button>
              </>
            ),
          },
        ]}
      />
      {editing && <ChannelDialog channel={editing === 'new' ? null : editing} onClose={() => setEditing(undefined)} />}
      {deleting && (
        <FormDialog
          title={t('users.deleteTitle', { name: deleting.name })}
          onClose={() => setDeleting(undefined)}
          submitLabel={t('dialog.delete')}
          submit={() => deleteChannel(deleting.id)}
          confirmText={deleting.name}
          isDestructive
        >
          <Text size="sm">{t('channels.deleteHint', { destination: deleting.destination })}</Text>
        </FormDialog>
      )}
    </Stack>
  );
}

function LastDelivery({
  channel: { last_error: error, last_sent_at: sentAt, pending },
}: {
  channel: ChannelDto;
}): ReactElement {
  const { t } = useTranslation();
  return (
    <>
      <Group gap="xs">
        {error ? <Badge color="red">{t('operations.status.failed')}</Badge> : <RelativeTime time={sentAt} />}
        {pending > 0 && <Badge color="yellow">{t('channels.waiting', { pending })}</Badge>}
      </Group>
      <Text size="xs" c="dimmed" maw={280}>
        {error}
      </Text>
    </>
  );
}

function TestButton({ channel }: { channel: ChannelDto }): ReactElement {
  const { t } = useTranslation();
  const test = useMutation({
    mutationFn: () => testChannel(channel.id),
    onSuccess: () => showSuccess(t('channels.testSent')),
    onError: showFailure,
  });
  return (
    <Button size="xs" variant="default" loading={test.isPending} onClick={() => test.mutate()}>
      {t('channels.test')}
    </Button>
  );
}
