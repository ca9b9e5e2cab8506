import {
  cancelOtaRollout,
  confirmOtaRollout,
  getOtaRelease,
  getOtaRollout,
  listOtaRolloutDevices,
  type OtaRolloutDto,
} from '@hostkeep/api-client';
import { Alert, Card, Text } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useParams } from 'react-router';
import { ActionButton } from '../../components/action-button';
import { Facts } from '../../components/facts';
import { FormDialog } from '../../components/form-dialog';
import { Page } from '../../components/page';
import { Pending } from '../../components/pending';
import { RelativeTime } from '../../components/relative-time';
import { showFailure } from '../../components/toasts';
import { ModuleList } from './module-list';
import { LIVE_POLL_MS, RolloutDevices } from './rollout-devices';
import { RolloutBar, RolloutState } from './rollout-summary';

export function RolloutPage(): ReactElement {
  const { t } = useTranslation();
  const { id = '' } = useParams();
  const [isConfirming, setIsConfirming] = useState(false);
  const {
    data: rollout,
    error,
    refetch,
  } = useQuery({
    queryKey: ['ota-rollouts', id],
    queryFn: () => getOtaRollout(id),
    refetchInterval: ({ state }) => (state.data && isLive(state.data) ? LIVE_POLL_MS : 10_000),
  });
  const cancel = useMutation({ mutationFn: () => cancelOtaRollout(id), onError: showFailure });
  if (!rollout) return <Pending error={error} retry={refetch} />;
  const { status, phase, version } = rollout;
  return (
    <Page
      title={t('ota.rolloutOf', { version })}
      badges={<RolloutState rollout={rollout} />}
      actions={
        status === 'running' && (
          <>
            <ActionButton needs="admin" variant="default" loading={cancel.isPending} onClick={() => cancel.mutate()}>
              {t('ota.cancel')}
            </ActionButton>
            {!rollout.confirmed_at && (
              <ActionButton needs="admin" onClick={() => setIsConfirming(true)}>
                {t('ota.startInstall')}
              </ActionButton>
            )}
          </>
        )
      }
    >
      {phase === 'awaiting_confirmation' && <Alert color="orange">{t('ota.awaitingHint')}</Alert>}
      {status !== 'running' && status !== 'completed' && (
        <Alert color={status === 'halted' ? 'red' : 'gray'}>{t(`ota.ended.${status}`)}</Alert>
      )}
      <Card>
        <RolloutBar rollout={rollout} />
      </Card>
      <Facts
        facts={[
          [
            t('ota.started'),
            <>
              <RelativeTime time={rollout.started_at} /> · {rollout.started_by}
            </>,
          ],
          [t('hosts.tags'), rollout.tags.join(', ')],
          [t('fleet.batchSize'), rollout.batch_size],
          [
            t(rollout.completed_at ? 'ota.endedAt' : 'ota.expires'),
            <RelativeTime key="end" time={rollout.completed_at ?? rollout.expires_at} />,
          ],
        ]}
      />
      <RolloutDevices id={id} isLive={isLive(rollout)} />
      {isConfirming && <InstallDialog rollout={rollout} onClose={() => setIsConfirming(false)} />}
    </Page>
  );
}

/** An install that had begun goes on after its rollout has ended. */
function isLive({ status, counts }: OtaRolloutDto): boolean {
  return status === 'running' || counts.running + counts.downloading > 0;
}

function InstallDialog({ rollout, onClose }: { rollout: OtaRolloutDto; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const { id, version, release_id: releaseId, counts } = rollout;
  const { data: release } = useQuery({
    queryKey: ['ota-releases', releaseId],
    queryFn: () => getOtaRelease(releaseId),
  });
  const { data: devices } = useQuery({
    queryKey: ['ota-rollouts', id, 'pending'],
    queryFn: () => listOtaRolloutDevices(id, { status: 'pending' }),
  });
  return (
    <FormDialog
      title={t('ota.installTitle', { version })}
      size="lg"
      onClose={onClose}
      submitLabel={t('ota.startInstall')}
      confirmText={version}
      submit={() => confirmOtaRollout(id, { confirm: version })}
    >
      {release && <ModuleList release={release} />}
      <Text size="sm" lineClamp={4}>
        <b>{t('ota.devices', { count: counts.pending })}</b> ·{' '}
        {devices?.items.map(({ hostname }) => hostname).join(', ')}
      </Text>
    </FormDialog>
  );
}
