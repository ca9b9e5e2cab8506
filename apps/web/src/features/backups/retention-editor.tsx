import {
  applyRetention,
  getRetention,
  type JobDto,
  previewRetention,
  resetRetention,
  resumeRetention,
  type RetentionPolicy,
  type RetentionPreviewDto,
  setRetention,
} from '@hostkeep/api-client';
import { Alert, Card, Group, Stack, Text } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useMutation, useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from '../../components/action-button';
import { byteSize } from '../../components/byte-size';
import { FailureAlert } from '../../components/failure-alert';
import { FormDialog } from '../../components/form-dialog';
import { Pending } from '../../components/pending';
import { Section } from '../../components/section';
import { showFailure, showSuccess } from '../../components/toasts';
import { DoomedList } from './doomed-list';
import { PolicyFields } from './policy-fields';
import { RetentionPreview, useReasonText } from './retention-preview';

export function RetentionEditor({ job }: { job: JobDto }): ReactElement {
  const {
    data: saved,
    error,
    refetch,
  } = useQuery({ queryKey: ['retention', job.id], queryFn: () => getRetention(job.id) });
  return saved ? (
    <Editor key={JSON.stringify([saved, !job.spec.retention])} job={job} saved={saved} />
  ) : (
    <Pending error={error} retry={refetch} />
  );
}

function Editor({ job, saved }: { job: JobDto; saved: RetentionPolicy }): ReactElement {
  const { t } = useTranslation();
  const [draft, setDraft] = useState(saved);
  const [retention] = useDebouncedValue(draft, 300);
  const [applying, setApplying] = useState<RetentionPreviewDto>();
  // Each preview replaces the one before it on the hub, so none is made behind the confirmation.
  const preview = useQuery({
    queryKey: ['retention', job.id, 'preview', retention, job.snapshots, job.collapse],
    queryFn: () => previewRetention(job.id, { retention }),
    enabled: !applying,
    placeholderData: keepPreviousData,
    refetchInterval: false,
    gcTime: 0,
  });
  const act = useMutation({ mutationFn: (call: () => Promise<unknown>) => call(), onError: showFailure });
  const isChanged = JSON.stringify(draft) !== JSON.stringify(saved);
  const isSettled = !preview.isFetching && retention === draft;
  return (
    <Stack gap="lg">
      {job.collapse && (
        <Alert color="red" title={t('retention.paused')}>
          <Text size="sm" mb="xs" style={{ overflowWrap: 'anywhere' }}>
            {t('retention.pausedHint', { cause: job.collapse })}
          </Text>
          <ActionButton
            needs="admin"
            size="xs"
            variant="default"
            onClick={() => act.mutate(() => resumeRetention(job.id))}
          >
            {t('retention.resume')}
          </ActionButton>
        </Alert>
      )}
      <Card>
        <PolicyFields policy={draft} onChange={setDraft} />
        <Group mt="lg" gap="xs">
          <Text size="sm" c="dimmed" mr="auto">
            {t(isChanged ? 'retention.saveHint' : job.spec.retention ? 'retention.own' : 'retention.inherited')}
          </Text>
          {job.spec.retention && (
            <ActionButton needs="admin" variant="default" onClick={() => act.mutate(() => resetRetention(job.id))}>
              {t('retention.useDefault')}
            </ActionButton>
          )}
          <ActionButton
            needs="admin"
            blockedBy={!isChanged && t('retention.unchanged')}
            onClick={() => act.mutate(() => setRetention(job.id, draft).then(() => showSuccess(t('retention.saved'))))}
          >
            {t('dialog.save')}
          </ActionButton>
        </Group>
      </Card>
      <Section title={t('retention.preview')}>
        <FailureAlert error={preview.error} />
        {preview.data && !preview.error && (
          <RetentionPreview preview={preview.data}>
            <ActionButton
              needs="admin"
              color="red"
              variant="light"
              blockedBy={
                (isChanged && t('retention.saveFirst')) ||
                (!isSettled && t('list.loading')) ||
                (preview.data.delete_total === 0 && t('retention.nothing'))
              }
              onClick={() => setApplying(preview.data)}
            >
              {t('retention.apply')}
            </ActionButton>
          </RetentionPreview>
        )}
      </Section>
      {applying && <ApplyDialog jobId={job.id} preview={applying} onClose={() => setApplying(undefined)} />}
    </Stack>
  );
}

function ApplyDialog({
  jobId,
  preview,
  onClose,
}: {
  jobId: string;
  preview: RetentionPreviewDto;
  onClose: () => void;
}): ReactElement {
  const { t } = useTranslation();
  const reasonText = useReasonText();
  return (
    <FormDialog
      title={t('deletes.title', { count: preview.delete_total })}
      size="lg"
      onClose={onClose}
      submitLabel={t('dialog.delete')}
      submit={async () =>
        showSuccess(
          t('retention.queued', {
            count: (await applyRetention(jobId, { preview_id: preview.preview_id ?? undefined })).delete_total,
          }),
        )
      }
      confirmText={String(preview.delete_total)}
      isDestructive
    >
      <Text size="sm">{t('deletes.hint', { size: byteSize(preview.delete_bytes) })}</Text>
      <DoomedList
        items={preview.delete}
        note={(verdict) => (
          <Text size="sm" c="dimmed">
            {reasonText(verdict)}
          </Text>
        )}
      />
      {preview.delete_total > preview.delete.length && (
        <Text size="sm">{t('retention.more', { number: preview.delete_total - preview.delete.length })}</Text>
      )}
    </FormDialog>
  );
}
