import { type HostDto, setStackStatus, type StackStatus } from '@hostkeep/api-client';
import type { DockerSnapshotStack } from '@hostkeep/update-records';
import { Badge, Card, Group, Stack, Text, TextInput, Title } from '@mantine/core';
import { IconStack2 } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { EmptyState } from '../../components/empty-state';
import { FormDialog } from '../../components/form-dialog';
import { Pending } from '../../components/pending';
import { ProblemList } from '../../components/problem-list';
import { showFailure } from '../../components/toasts';
import { Versions } from './package-table';
import { SettingsDialog } from './settings-dialog';
import { type Actions, useActions } from './use-actions';
import { useUpdateSnapshot } from './use-update-snapshot';

const COLORS = { candidate: 'gray', enabled: 'green', ignored: 'gray', error: 'red' };
const SMALL = { size: 'xs' };

export function HostStacks({ host }: { host: HostDto }): ReactElement {
  const { t } = useTranslation();
  const { data: snapshot, error, refetch } = useUpdateSnapshot(host.id);
  const actions = useActions(host);
  const [dialog, setDialog] = useState<'settings' | 'add'>();
  const close = (): void => setDialog(undefined);
  if (snapshot === undefined) return <Pending error={error} retry={refetch} />;
  const docker = snapshot?.docker;
  const noDocker = !docker?.installed && t('stacks.scanFirst');
  const hint = (key: 'pruneHint' | 'pruneAllHint'): ReactElement => <Text size="sm">{t(`stacks.${key}`)}</Text>;
  return (
    <Stack>
      <Group gap="xs" justify="flex-end">
        {actions.button({ action: 'docker_scan', label: t('system.scan') }, { variant: docker ? 'default' : 'filled' })}
        {actions.button({
          action: 'docker_prune_images',
          label: t('stacks.prune'),
          details: hint('pruneHint'),
          blockedBy: noDocker,
        })}
        {actions.button({
          action: 'docker_prune_images',
          label: t('stacks.pruneAll'),
          params: { aggressive: true },
          details: hint('pruneAllHint'),
          confirmText: host.hostname,
          blockedBy: noDocker,
        })}
        <ActionButton needs="admin" variant="default" onClick={() => setDialog('add')}>
          {t('stacks.add')}
        </ActionButton>
        <ActionButton needs="admin" variant="default" onClick={() => setDialog('settings')}>
          {t('nav.settings')}
        </ActionButton>
      </Group>
      <ProblemList problems={snapshot?.errors?.filter(({ source }) => source === 'docker') ?? []} />
      {docker?.stacks.map((stack) => (
        <StackSection key={stack.name + stack.workingDir} hostId={host.id} stack={stack} actions={actions} />
      ))}
      {!docker?.stacks.length && (
        <Card p={0}>
          <EmptyState
            icon={IconStack2}
            title={t(docker ? 'stacks.none' : 'system.notScanned')}
            text={t('stacks.noneHint')}
          />
        </Card>
      )}
      {actions.dialogs}
      {dialog === 'settings' && <SettingsDialog hostId={host.id} onClose={close} />}
      {dialog === 'add' && (
        <FormDialog
          title={t('stacks.add')}
          onClose={close}
          submitLabel={t('stacks.enable')}
          submit={(field) => setStackStatus(host.id, { working_dir: field('dir'), status: 'enabled' })}
        >
          <TextInput
            name="dir"
            label={t('stacks.folder')}
            description={t('stacks.folderHint')}
            required
            withAsterisk={false}
            data-autofocus
          />
        </FormDialog>
      )}
    </Stack>
  );
}

function StackSection({
  hostId,
  stack: { name, workingDir, status, services },
  actions,
}: {
  hostId: string;
  stack: DockerSnapshotStack;
  actions: Actions;
}): ReactElement {
  const { t } = useTranslation();
  const choose = useMutation({
    mutationFn: (next: StackStatus) => setStackStatus(hostId, { working_dir: workingDir, status: next }),
    onError: showFailure,
  });
  const choice = (next: StackStatus, label: string, variant = 'default'): ReactElement => (
    <ActionButton needs="admin" size="xs" variant={variant} onClick={() => choose.mutate(next)}>
      {label}
    </ActionButton>
  );
  const params = { stackDir: workingDir, stack: name };
  const about = (key: 'applyHint' | 'downHint'): ReactElement => (
    <Text size="sm">
      {t(`stacks.${key}`, { name, services: services.map(({ serviceName }) => serviceName).join(', ') })}
    </Text>
  );
  return (
    <Stack component="section" aria-label={name} gap="xs" mt="xs">
      <Group justify="space-between">
        <Group gap="xs">
          <Title order={2} size="h4">
            {name}
          </Title>
          <Badge color={COLORS[status]}>{t(`stacks.status.${status}`)}</Badge>
          <Text size="xs" c="dimmed" ff="monospace" style={{ overflowWrap: 'anywhere' }}>
            {workingDir}
          </Text>
        </Group>
        {status === 'enabled' || status === 'error' ? (
          <Group gap="xs">
            {actions.button({ action: 'docker_inspect_current', label: t('stacks.inspect'), params }, SMALL)}
            {actions.button({ action: 'docker_pull_check', label: t('stacks.pullCheck'), params }, SMALL)}
            {actions.button(
              { action: 'docker_compose_apply', label: t('stacks.apply'), params, details: about('applyHint') },
              { ...SMALL, variant: 'filled' },
            )}
            {actions.button(
              {
                action: 'docker_compose_down',
                label: t('stacks.down'),
                params,
                details: about('downHint'),
                confirmText: name,
              },
              SMALL,
            )}
            {choice('candidate', t('stacks.disable'))}
          </Group>
        ) : (
          <Group gap="xs">
            {choice('enabled', t('stacks.enable'), 'light')}
            {status === 'candidate' && choice('ignored', t('stacks.ignore'))}
          </Group>
        )}
      </Group>
      {status !== 'ignored' && services.length > 0 && <StackServices services={services} />}
    </Stack>
  );
}

function StackServices({ services }: Pick<DockerSnapshotStack, 'services'>): ReactElement {
  const { t } = useTranslation();
  const states: Partial<Record<string, string>> = t('stacks.state', { returnObjects: true });
  const short = (id: string | null | undefined): string | undefined => id?.slice(7, 19);
  return (
    <DataList
      list={{ items: services, error: null, retry: () => undefined }}
      keyOf={({ serviceName }) => serviceName}
      empty={null}
      columns={[
        {
          title: t('services.service'),
          cell: ({ serviceName, image }) => (
            <>
              <Text size="sm" fw={600}>
                {serviceName}
              </Text>
              <Text size="xs" c="dimmed" ff="monospace" style={{ overflowWrap: 'anywhere' }}>
                {image}
              </Text>
            </>
          ),
        },
        {
          title: t('ota.version'),
          cell: (service) => (
            <Versions
              from={service.currentVersion ?? short(service.currentImageId)}
              to={
                service.status === 'updates_available'
                  ? (service.candidateVersion ?? short(service.candidateImageId))
                  : null
              }
            />
          ),
        },
        {
          title: t('list.status'),
          cell: ({ state = 'absent', status }) => (
            <Group gap={6}>
              <Badge color={state === 'running' ? 'green' : 'gray'}>{states[state] ?? state}</Badge>
              {status === 'updates_available' && <Badge color="orange">{t('stacks.waiting')}</Badge>}
              {status === 'up_to_date' && <Badge color="green">{t('system.status.ok')}</Badge>}
            </Group>
          ),
        },
      ]}
    />
  );
}
