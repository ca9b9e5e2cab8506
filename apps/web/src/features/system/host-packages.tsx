import type { HostDto, UpdateSnapshot } from '@hostkeep/api-client';
import { type AptPackage, packageKey } from '@hostkeep/update-records';
import { Alert, Card, Group, Stack, Text } from '@mantine/core';
import { IconCircleCheck, IconSearch } from '@tabler/icons-react';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from '../../components/action-button';
import { EmptyState } from '../../components/empty-state';
import { NotAccepted } from '../../components/host/not-accepted';
import { Pending } from '../../components/pending';
import { ProblemList } from '../../components/problem-list';
import { RelativeTime } from '../../components/relative-time';
import { PackageTable } from './package-table';
import { PlanDetails } from './plan-details';
import { PostInstallDialog } from './post-install-dialog';
import { SettingsDialog } from './settings-dialog';
import { StatusBadge } from './status-badge';
import { type ActionOffer, type Actions, useActions } from './use-actions';
import { useUpdateSnapshot } from './use-update-snapshot';

export function HostPackages({ host }: { host: HostDto }): ReactElement {
  const { t } = useTranslation();
  const { data: snapshot, error, refetch } = useUpdateSnapshot(host.id);
  const actions = useActions(host);
  const [dialog, setDialog] = useState<'settings' | 'postInstall'>();
  const close = (): void => setDialog(undefined);
  if (snapshot === undefined) return <Pending error={error} retry={refetch} />;
  const problems = snapshot?.errors?.filter(({ source }) => source === 'apt') ?? [];
  const isScanned = !!snapshot && (snapshot.apt.enabled || problems.length > 0);
  const reboot = {
    action: 'reboot_verified',
    label: t('system.reboot'),
    details: <Text size="sm">{t('system.rebootHint')}</Text>,
    confirmText: host.hostname,
  } as const;
  const postInstallRefused =
    !host.accepts.includes('post_install') &&
    t('system.notAccepted', { family: t('hosts.family.post_install'), name: 'post_install' });
  return (
    <Stack>
      <Group justify="space-between">
        {snapshot ? <Heading snapshot={snapshot} /> : <span />}
        <Group gap="xs">
          {actions.button(
            { action: 'apt_update_analyze', label: t('system.scan') },
            { variant: isScanned ? 'default' : 'filled' },
          )}
          {actions.button(reboot)}
          <ActionButton
            needs="admin"
            variant="default"
            blockedBy={host.online ? postInstallRefused : t('services.hostOffline')}
            onClick={() => setDialog('postInstall')}
          >
            {t('postInstall.title')}
          </ActionButton>
          <ActionButton needs="admin" variant="default" onClick={() => setDialog('settings')}>
            {t('nav.settings')}
          </ActionButton>
        </Group>
      </Group>
      {host.accepts.length > 0 && !host.accepts.includes('packages') && <NotAccepted host={host} family="packages" />}
      <ProblemList problems={problems} />
      {snapshot?.apt.rebootRequired && (
        <Alert color="orange" title={t('system.rebootRequired')}>
          {snapshot.apt.rebootPkgs?.join(', ')}
        </Alert>
      )}
      {snapshot && (snapshot.apt.enabled || snapshot.apt.status === 'error') && (
        <PendingPackages host={host} snapshot={snapshot} actions={actions} />
      )}
      {!isScanned && (
        <Card p={0}>
          <EmptyState icon={IconSearch} title={t('system.notScanned')} text={t('system.notScannedHint')} />
        </Card>
      )}
      {actions.dialogs}
      {dialog === 'settings' && <SettingsDialog hostId={host.id} onClose={close} />}
      {dialog === 'postInstall' && <PostInstallDialog host={host} onClose={close} onStarted={actions.follow} />}
    </Stack>
  );
}

function Heading({
  snapshot: { status, os, machineKind = 'unknown', apt, checkedAt },
}: {
  snapshot: UpdateSnapshot;
}): ReactElement {
  const { t } = useTranslation();
  return (
    <Group gap="xs">
      <StatusBadge status={status} />
      <Text size="sm" c="dimmed">
        {t(`system.os.${os.family}`)} {os.version} · {t(`system.machine.${machineKind}`)} ·{' '}
        <RelativeTime time={apt.checkedAt ?? checkedAt} />
      </Text>
    </Group>
  );
}

function PendingPackages({
  host,
  snapshot: { apt, errors },
  actions,
}: {
  host: HostDto;
  snapshot: UpdateSnapshot;
  actions: Actions;
}): ReactElement {
  const { t } = useTranslation();
  const { packages, installed = [], removed = [], deferred = [], autoremovable = [] } = apt;
  const plain = packages.filter(({ reason }) => !reason);
  const removing = (list: AptPackage[]): Partial<ActionOffer> =>
    list.length > 0 ? { params: { confirmedRemovals: list.map(packageKey) }, confirmText: host.hostname } : {};
  const unless = (count: number): string | false => count === 0 && t('system.nothingToDo');
  const needsRepair = errors?.some(({ kind }) => kind === 'dpkg_interrupted' || kind === 'apt_unmet_dependencies');
  const repair = {
    action: 'apt_upgrade',
    label: t('system.repair'),
    params: { repair: true },
    details: <Text size="sm">{t('system.repairHint')}</Text>,
  } as const;
  return (
    <>
      <Group gap="xs">
        {needsRepair && actions.button(repair, { variant: 'filled', color: 'red' })}
        {actions.button(
          {
            action: 'apt_upgrade',
            label: t('system.upgrade'),
            details: <PlanDetails upgraded={plain} />,
            blockedBy: unless(plain.length),
          },
          { variant: 'filled' },
        )}
        {actions.button({
          action: 'apt_dist_upgrade',
          label: t('system.distUpgrade'),
          details: <PlanDetails upgraded={packages} installed={installed} removed={removed} />,
          blockedBy: unless(packages.length + installed.length + removed.length),
          ...removing(removed),
        })}
        {actions.button({
          action: 'apt_autoremove',
          label: t('system.autoremove'),
          details: <PlanDetails removed={autoremovable} />,
          blockedBy: unless(autoremovable.length),
          ...removing(autoremovable),
        })}
        {actions.button({ action: 'apt_clean', label: t('system.clean') })}
      </Group>
      <PackageTable
        packages={[...packages, ...installed, ...removed, ...deferred]}
        empty={
          apt.status === 'ok' && (
            <EmptyState
              icon={IconCircleCheck}
              color="green"
              title={t('system.allCurrent')}
              text={t('system.allCurrentHint')}
            />
          )
        }
      />
    </>
  );
}
