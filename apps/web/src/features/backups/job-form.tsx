import { createJob, getHost, type JobDto, type JobSpecFormat, type SecretType, updateJob } from '@hostkeep/api-client';
import { HUB_HOST_ID } from '@hostkeep/contracts';
import { Fieldset, Group, NativeSelect, SimpleGrid, Stack, Textarea, TextInput } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import { type ChangeEvent, type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useNavigate } from 'react-router';
import { ActionButton } from '../../components/action-button';
import { FailureAlert } from '../../components/failure-alert';
import { HostFilter } from '../../components/filters/host-filter';
import { useUrlFilter } from '../../components/filters/use-url-filter';
import { Form } from '../../components/form';
import { NotAccepted } from '../../components/host/not-accepted';
import { ScheduleInput } from '../../components/schedule-input';
import { TimeZoneInput } from '../../components/time-zone-input';
import { showSuccess } from '../../components/toasts';
import { bodyOf, draftOf, type JobDraft } from './job-draft';
import { SecretDialog } from './secret-dialog';
import { SecretSelect } from './secret-select';
import { TargetFields } from './target-fields';

const CODE = { input: { fontFamily: 'var(--mantine-font-family-monospace)' } };

export function JobForm({ job }: { job?: JobDto }): ReactElement {
  const { t } = useTranslation();
  const [navigate, [givenHost = HUB_HOST_ID]] = [useNavigate(), useUrlFilter('host')];
  const [draft, setDraft] = useState(() => draftOf(job, givenHost));
  const [adding, setAdding] = useState<SecretType>();
  const { data: host } = useQuery({ queryKey: ['hosts', draft.nodeId], queryFn: () => getHost(draft.nodeId) });
  const change = (changes: Partial<JobDraft>): void => setDraft((current) => ({ ...current, ...changes }));
  const text = (name: 'name' | 'paths' | 'exclude' | 'before' | 'after'): object => ({
    value: draft[name],
    onChange: ({ target }: ChangeEvent<HTMLInputElement>) => change({ [name]: target.value }),
  });
  const save = useMutation({
    mutationFn: () => (job ? updateJob(job.id, bodyOf(draft, job)) : createJob(bodyOf(draft, job))),
    onSuccess: ({ id }) => (job ? showSuccess(t('jobs.saved')) : void navigate(`/jobs/${id}/snapshots`)),
  });

  return (
    <Stack maw={820}>
      <Form onSubmit={() => !save.isPending && save.mutate()}>
        <SimpleGrid cols={{ base: 1, sm: 2 }}>
          <TextInput label={t('jobs.name')} required maxLength={100} {...text('name')} />
          <HostFilter
            label={t('hosts.host')}
            value={draft.nodeId}
            onChange={(id) => id && change({ nodeId: id, secret: '', key: '' })}
          />
        </SimpleGrid>
        <SimpleGrid cols={{ base: 1, sm: 2 }}>
          <Textarea
            label={t('jobs.sources')}
            description={t('jobs.sourcesHint')}
            placeholder={'/etc\n/srv/www'}
            rows={3}
            required
            styles={CODE}
            {...text('paths')}
          />
          <Textarea
            label={t('jobs.exclude')}
            description={t('jobs.excludeHint')}
            placeholder={'*.log\ncache/'}
            rows={3}
            styles={CODE}
            {...text('exclude')}
          />
          <ScheduleInput
            label={t('jobs.schedule')}
            value={draft.schedule}
            onChange={(schedule) => change({ schedule })}
          />
          <TimeZoneInput
            description={t('jobs.timezoneHint')}
            value={draft.timezone}
            onChange={(timezone) => change({ timezone })}
          />
        </SimpleGrid>
        <Fieldset legend={t('jobs.targetTitle')}>
          <TargetFields draft={draft} onChange={change} onAddSecret={setAdding} />
        </Fieldset>
        <SimpleGrid cols={{ base: 1, sm: 2 }}>
          <NativeSelect
            label={t('snapshots.format')}
            description={t(`jobs.formatHint.${draft.format}`)}
            data={(['archive_v1', 'raw_tree_v1'] as const).map((value) => ({
              value,
              label: t(`snapshots.formats.${value}`),
            }))}
            value={draft.format}
            onChange={({ target }) => change({ format: target.value as JobSpecFormat })}
          />
          {draft.format === 'archive_v1' && (
            <SecretSelect
              hostId={draft.nodeId}
              type="age"
              value={draft.key}
              onChange={(key) => change({ key })}
              onAdd={() => setAdding('age')}
            />
          )}
        </SimpleGrid>
        <SimpleGrid cols={{ base: 1, sm: 2 }}>
          <Textarea
            label={t('jobs.before')}
            description={t('jobs.beforeHint')}
            rows={2}
            styles={CODE}
            {...text('before')}
          />
          <Textarea
            label={t('jobs.after')}
            description={t('jobs.afterHint')}
            rows={2}
            styles={CODE}
            {...text('after')}
          />
        </SimpleGrid>
        {host && (draft.before || draft.after) && !host.accepts.includes('backup_commands') && (
          <NotAccepted host={host} family="backup_commands" />
        )}
        <FailureAlert error={save.error} />
        <Group justify="flex-end">
          <ActionButton type="submit" needs="admin" loading={save.isPending}>
            {t(job ? 'dialog.save' : 'jobs.create')}
          </ActionButton>
        </Group>
      </Form>
      {adding && (
        <SecretDialog
          hostId={draft.nodeId}
          type={adding}
          onClose={() => setAdding(undefined)}
          onSaved={(name) => change(adding === 'age' ? { key: name } : { secret: name })}
        />
      )}
    </Stack>
  );
}
