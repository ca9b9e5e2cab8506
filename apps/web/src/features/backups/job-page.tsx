import { deleteJob, getJob, type JobDto, startRun } from '@hostkeep/api-client';
import { Checkbox, Tabs, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useNavigate, useParams } from 'react-router';
import { useHasRole } from '../../api/session';
import { ActionButton } from '../../components/action-button';
import { byteSize } from '../../components/byte-size';
import { Facts } from '../../components/facts';
import { FormDialog } from '../../components/form-dialog';
import { Page } from '../../components/page';
import { Pending } from '../../components/pending';
import { JobForm } from './job-form';
import { isRunning, JobBadges, JobHost } from './job-list';
import { RetentionEditor } from './retention-editor';
import { RunList } from './run-list';
import { SnapshotList } from './snapshot-list';
import { TargetText } from './target-text';
import { UnixTime } from './unix-time';
import { useStarted } from './use-started';

const PANELS = { snapshots: SnapshotList, runs: RunList, retention: RetentionEditor, settings: JobForm };
const NAMES = Object.keys(PANELS) as (keyof typeof PANELS)[];

export function JobPage(): ReactElement {
  const { id = '' } = useParams();
  const { data: job, error, refetch } = useQuery({ queryKey: ['jobs', id], queryFn: () => getJob(id) });
  return job ? <LoadedJob key={job.id} job={job} /> : <Pending error={error} retry={refetch} />;
}

function LoadedJob({ job }: { job: JobDto }): ReactElement {
  const { t } = useTranslation();
  const [navigate, params, hasRole] = [useNavigate(), useParams(), useHasRole()];
  const { start, dialog } = useStarted();
  const [isDeleting, setDeleting] = useState(false);
  const names = NAMES.filter((name) =>
    job.deleted_at ? name === 'snapshots' || name === 'runs' : name !== 'settings' || hasRole('admin'),
  );
  const tab = names.find((name) => name === params.tab) ?? 'snapshots';
  const Panel = PANELS[tab];
  const busy = isRunning(job) && t('jobs.isRunning');
  return (
    <Page
      title={job.name}
      badges={<JobBadges job={job} />}
      actions={
        !job.deleted_at && (
          <>
            <ActionButton needs="admin" variant="default" blockedBy={busy} onClick={() => setDeleting(true)}>
              {t('jobs.delete')}
            </ActionButton>
            <ActionButton needs="operator" blockedBy={busy} onClick={() => start(() => startRun(job.id))}>
              {t('jobs.backUp')}
            </ActionButton>
          </>
        )
      }
    >
      <Facts
        facts={[
          [t('hosts.host'), <JobHost job={job} />],
          [t('jobs.sources'), job.spec.source.paths.join(', ')],
          [t('jobs.targetTitle'), <TargetText target={job.spec.target} />],
          [t('jobs.nextRun'), job.next_run_at ? <UnixTime seconds={job.next_run_at} /> : t('jobs.byHand')],
        ]}
      />
      <Tabs value={tab} onChange={(next) => void navigate(`/jobs/${job.id}/${next ?? ''}`)}>
        <Tabs.List mb="lg">
          {names.map((name) => (
            <Tabs.Tab key={name} value={name} px={{ base: 'xs', xs: 'md' }}>
              {t(`jobs.tab.${name}`)}
            </Tabs.Tab>
          ))}
        </Tabs.List>
        <Tabs.Panel value={tab}>
          <Panel job={job} />
        </Tabs.Panel>
      </Tabs>
      {dialog}
      {isDeleting && <DeleteJobDialog job={job} onClose={() => setDeleting(false)} />}
    </Page>
  );
}

function DeleteJobDialog({ job, onClose }: { job: JobDto; onClose: () => void }): ReactElement {
  const { t } = useTranslation();
  const navigate = useNavigate();
  const { count, pinned, bytes } = job.snapshots;
  return (
    <FormDialog
      title={t('users.deleteTitle', { name: job.name })}
      onClose={onClose}
      submitLabel={t('jobs.delete')}
      submit={(field) => deleteJob(job.id, { cascade: field('cascade') !== '' })}
      onDone={() => void navigate('/jobs')}
      confirmText={job.name}
      isDestructive
    >
      <Text size="sm">{t('jobs.deleteHint', { count, size: byteSize(bytes) })}</Text>
      <Checkbox name="cascade" color="red" label={t('jobs.cascade')} description={t('jobs.cascadeHint', { pinned })} />
    </FormDialog>
  );
}
