import {
  type HostDto,
  type OtaPreviewDto,
  type OtaReleaseDto,
  previewOtaRollout,
  startOtaRollout,
} from '@hostkeep/api-client';
import { Alert, Checkbox, SimpleGrid, TagsInput, Text, TextInput } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useNavigate } from 'react-router';
import { BatchSizeInput } from '../../components/batch-size-input';
import { FailureAlert } from '../../components/failure-alert';
import { FormDialog } from '../../components/form-dialog';
import { HostsInput } from '../../components/host/hosts-input';
import { ModuleList } from './module-list';

export function StartRolloutDialog({
  release,
  onClose,
}: {
  release: OtaReleaseDto;
  onClose: () => void;
}): ReactElement {
  const { t } = useTranslation();
  const navigate = useNavigate();
  const [hosts, setHosts] = useState<HostDto[]>([]);
  const [tags, setTags] = useState<string[]>([]);
  const [downloadFirst, setDownloadFirst] = useState(false);
  const selection = { release_id: release.id, host_ids: hosts.map(({ id }) => id), tags };
  const { data: preview, error } = useQuery({
    queryKey: ['ota-preview', selection],
    queryFn: () => previewOtaRollout(selection),
  });
  return (
    <FormDialog
      title={t('ota.rollOutTitle', { version: release.version })}
      size="lg"
      onClose={onClose}
      submitLabel={t(downloadFirst ? 'ota.startDownload' : 'ota.startInstall')}
      blockedBy={!preview?.total && t('ota.chooseDevices')}
      confirmText={downloadFirst ? undefined : release.version}
      submit={(field) =>
        startOtaRollout({
          ...selection,
          batch_size: Number(field('batch')),
          expires_in_hours: Number(field('days')) * 24,
          download_first: downloadFirst,
          reinstall: field('reinstall') !== '',
          confirm: downloadFirst ? undefined : release.version,
          expected_hosts: preview?.total,
        })
      }
      onDone={({ id }) => void navigate(`/ota/rollouts/${id}`)}
    >
      <ModuleList release={release} />
      <SimpleGrid cols={{ base: 1, sm: 2 }}>
        <HostsInput value={hosts} onChange={setHosts} />
        <TagsInput
          label={t('ota.orTags')}
          value={tags}
          onChange={setTags}
          splitChars={[',', ' ', '，']}
          maxTags={20}
          data-autofocus
        />
      </SimpleGrid>
      <FailureAlert error={error} />
      {preview && (hosts.length > 0 || tags.length > 0) && <Selection preview={preview} />}
      <SimpleGrid cols={{ base: 1, sm: 2 }} style={{ alignItems: 'end' }}>
        <BatchSizeInput />
        <TextInput
          name="days"
          type="number"
          min={1}
          max={90}
          defaultValue={7}
          label={t('ota.waitDays')}
          description={t('ota.waitDaysHint')}
          required
          withAsterisk={false}
        />
      </SimpleGrid>
      <Checkbox
        label={t('ota.downloadFirst')}
        description={t('ota.downloadFirstHint')}
        checked={downloadFirst}
        onChange={({ target }) => setDownloadFirst(target.checked)}
      />
      <Checkbox name="reinstall" label={t('ota.reinstall')} />
    </FormDialog>
  );
}

function Selection({ preview: { total, devices, left_out: leftOut } }: { preview: OtaPreviewDto }): ReactElement {
  const { t } = useTranslation();
  const names = devices.map(({ hostname, online, is_current: isCurrent }) => {
    const note = isCurrent ? t('ota.hasIt') : !online && t('hosts.offline');
    return note ? `${hostname} (${note})` : hostname;
  });
  return (
    <Alert color={total > 0 ? 'blue' : 'yellow'} title={t('ota.devices', { count: total })} role="status">
      <Text size="sm" lineClamp={4}>
        {names.join(', ')}
      </Text>
      {leftOut > 0 && <Text size="sm">{t('ota.leftOut', { count: leftOut })}</Text>}
    </Alert>
  );
}
