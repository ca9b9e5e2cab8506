import { AptProxyMode, changeUpdateSettings, getUpdateSettings } from '@hostkeep/api-client';
import { NativeSelect, Textarea, TextInput } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { Dialog } from '../../components/dialog';
import type { FieldReader } from '../../components/form';
import { FormDialog } from '../../components/form-dialog';
import { Pending } from '../../components/pending';

const NUMBER = { type: 'number', required: true, withAsterisk: false };

export function SettingsDialog({ hostId, onClose }: { hostId: string; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const {
    data: settings,
    error,
    refetch,
  } = useQuery({ queryKey: ['update-settings', hostId], queryFn: () => getUpdateSettings(hostId), gcTime: 0 });
  const title = t('system.settings');
  if (!settings)
    return (
      <Dialog title={title} size="lg" onClose={onClose}>
        <Pending error={error} retry={refetch} />
      </Dialog>
    );
  const submit = (field: FieldReader): Promise<unknown> =>
    changeUpdateSettings(hostId, {
      apt_proxy_mode: field('mode') as AptProxyMode,
      // What is shown has its password masked, so it is sent only if it was changed.
      apt_proxy: field('proxy') === settings.apt_proxy ? undefined : field('proxy').trim() || null,
      inactivity_timeout: Number(field('inactivity')),
      compose_roots: field('roots')
        .split('\n')
        .flatMap((line) => line.trim() || []),
      compose_scan_depth: Number(field('depth')),
    });
  return (
    <FormDialog title={title} size="lg" onClose={onClose} submitLabel={t('dialog.save')} submit={submit}>
      <NativeSelect
        name="mode"
        label={t('system.proxyMode')}
        defaultValue={settings.apt_proxy_mode}
        data={Object.values(AptProxyMode).map((value) => ({ value, label: t(`system.proxy.${value}`) }))}
      />
      <TextInput
        name="proxy"
        label={t('system.proxyUrl')}
        placeholder="http://proxy:3142"
        defaultValue={settings.apt_proxy ?? ''}
        autoComplete="off"
      />
      <TextInput
        name="inactivity"
        min={10}
        max={86_400}
        label={t('system.inactivity')}
        description={t('system.inactivityHint')}
        defaultValue={settings.inactivity_timeout}
        {...NUMBER}
      />
      <Textarea
        name="roots"
        label={t('stacks.roots')}
        description={t('stacks.rootsHint')}
        defaultValue={settings.compose_roots.join('\n')}
        rows={3}
      />
      <TextInput
        name="depth"
        min={0}
        max={8}
        label={t('stacks.depth')}
        defaultValue={settings.compose_scan_depth}
        {...NUMBER}
      />
    </FormDialog>
  );
}
