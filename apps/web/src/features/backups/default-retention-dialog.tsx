import { getDefaultRetention, listJobs, type RetentionPolicy, setDefaultRetention } from '@hostkeep/api-client';
import { Alert } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { FormDialog } from '../../components/form-dialog';
import { Pending } from '../../components/pending';
import { PolicyFields } from './policy-fields';

async function namesOfFollowers(cursor?: string): Promise<string[]> {
  const { items, next_cursor: next } = await listJobs({ limit: 200, cursor });
  return [
    ...items.filter(({ spec }) => !spec.retention).map(({ name }) => name),
    ...(next ? await namesOfFollowers(next) : []),
  ];
}

export function DefaultRetentionDialog({ onClose }: { onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const { data, error, refetch } = useQuery({
    queryKey: ['retention', 'default'],
    queryFn: async () => ({ saved: await getDefaultRetention(), followers: await namesOfFollowers() }),
    refetchInterval: false,
    gcTime: 0,
  });
  const [draft, setDraft] = useState<RetentionPolicy>();
  const policy = draft ?? data?.saved;
  const affected = (policy?.enabled && data?.followers) || [];
  return (
    <FormDialog
      title={t('retention.default')}
      size="xl"
      onClose={onClose}
      submitLabel={t('dialog.save')}
      submit={() => setDefaultRetention(draft ?? {})}
      blockedBy={!draft && t('retention.unchanged')}
      confirmText={draft && affected.length > 0 ? String(affected.length) : undefined}
    >
      {policy ? <PolicyFields policy={policy} onChange={setDraft} /> : <Pending error={error} retry={refetch} />}
      <Alert color={affected.length > 0 ? 'orange' : 'gray'}>
        {t('retention.defaultHint')}{' '}
        {affected.length > 0 &&
          t('retention.followers', { names: affected.slice(0, 50).join(', '), number: affected.length })}
      </Alert>
    </FormDialog>
  );
}
