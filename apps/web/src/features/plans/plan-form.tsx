import { createPlan, getHost, type HostDto, type PlanDto, updatePlan } from '@hostkeep/api-client';
import type { PlanSpec } from '@hostkeep/contracts';
import { Fieldset, Group, SimpleGrid, Stack, TagsInput, TextInput } from '@mantine/core';
import { useMutation, useQuery } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { useNavigate } from 'react-router';
import { hubError } from '../../api/api-failure';
import { ActionButton } from '../../components/action-button';
import { FailureAlert } from '../../components/failure-alert';
import { Form } from '../../components/form';
import { HostsInput } from '../../components/host/hosts-input';
import { Pending } from '../../components/pending';
import { ScheduleInput } from '../../components/schedule-input';
import { TimeZoneInput } from '../../components/time-zone-input';
import { NEW_STEPS } from './step-fields';
import { StepList } from './step-list';
import { WholeInput } from './whole-input';

const WINDOW = { cron: '0 3 * * 0', timezone: Intl.DateTimeFormat().resolvedOptions().timeZone, duration_minutes: 120 };
const SPLIT = [',', ' ', '，'];

function weeklySafePatching(name: string): PlanSpec {
  const { backup, apt, services, reboot, check } = NEW_STEPS;
  const rollout = { canary: 1, batch_size: 2, soak_seconds: 300, max_failures: 0, exclusive_tags: [] };
  return {
    name,
    host_ids: [],
    tags: [],
    window: WINDOW,
    steps: [backup, apt, { ...services, min_age_hours: 24 }, reboot, check],
    rollout,
  };
}

/** A host that was removed leaves the plan at its next save. */
async function hostsOf(ids: string[]): Promise<HostDto[]> {
  const found = ids.map((id) =>
    getHost(id).catch((error: unknown) => {
      if (hubError(error)?.code === 'host_not_found') return [];
      throw error;
    }),
  );
  return (await Promise.all(found)).flat();
}

export function PlanForm({ plan }: { plan?: PlanDto }): ReactElement {
  const ids = plan?.spec.host_ids ?? [];
  const { data, error, refetch } = useQuery({
    queryKey: ['hosts', 'named', ids],
    queryFn: () => hostsOf(ids),
    refetchInterval: false,
  });
  return data ? <LoadedForm plan={plan} named={data} /> : <Pending error={error} retry={refetch} />;
}

function LoadedForm({ plan, named }: { plan?: PlanDto; named: HostDto[] }): ReactElement {
  const { t } = useTranslation();
  const navigate = useNavigate();
  const [spec, setSpec] = useState(
    () => (plan?.spec as PlanSpec | undefined) ?? weeklySafePatching(t('plans.template')),
  );
  const [hosts, setHosts] = useState(named);
  const change = (changes: Partial<PlanSpec>): void => setSpec((current) => ({ ...current, ...changes }));
  const { rollout } = spec;
  const window = spec.window ?? { ...WINDOW, cron: '' };
  const save = useMutation({
    mutationFn: () => {
      const body = { ...spec, host_ids: hosts.map(({ id }) => id), window: window.cron.trim() ? window : null };
      return plan ? updatePlan(plan.id, body) : createPlan(body);
    },
    onSuccess: ({ id }) => void navigate(`/plans/${id}`),
  });
  const number = (name: Exclude<keyof typeof rollout, 'exclusive_tags'>): ReactElement => (
    <WholeInput
      label={t(`plans.rollout.${name}`)}
      description={t(`plans.rolloutHint.${name}`)}
      value={rollout[name]}
      onChange={(value) => change({ rollout: { ...rollout, [name]: value } })}
    />
  );
  return (
    <Stack maw={820}>
      <Form onSubmit={() => !save.isPending && save.mutate()}>
        <TextInput
          label={t('jobs.name')}
          required
          maxLength={100}
          value={spec.name}
          onChange={({ target }) => change({ name: target.value })}
        />
        <SimpleGrid cols={{ base: 1, sm: 2 }}>
          <HostsInput value={hosts} onChange={setHosts} />
          <TagsInput
            label={t('plans.tags')}
            splitChars={SPLIT}
            maxTags={20}
            value={spec.tags}
            onChange={(tags) => change({ tags })}
          />
        </SimpleGrid>
        <SimpleGrid cols={{ base: 1, sm: 3 }} style={{ alignItems: 'end' }}>
          <ScheduleInput
            label={t('plans.window')}
            value={window.cron}
            onChange={(cron) => change({ window: { ...window, cron } })}
          />
          <TimeZoneInput value={window.timezone} onChange={(timezone) => change({ window: { ...window, timezone } })} />
          <WholeInput
            label={t('plans.length')}
            value={window.duration_minutes}
            onChange={(minutes) => change({ window: { ...window, duration_minutes: minutes } })}
          />
        </SimpleGrid>
        <StepList steps={spec.steps} onChange={(steps) => change({ steps })} />
        <Fieldset legend={t('plans.rolloutTitle')}>
          <SimpleGrid cols={{ base: 1, sm: 2 }} style={{ alignItems: 'end' }}>
            {number('canary')}
            {number('batch_size')}
            {number('soak_seconds')}
            {number('max_failures')}
            <TagsInput
              label={t('plans.rollout.exclusive_tags')}
              description={t('plans.rolloutHint.exclusive_tags')}
              splitChars={SPLIT}
              value={rollout.exclusive_tags}
              onChange={(tags) => change({ rollout: { ...rollout, exclusive_tags: tags } })}
            />
          </SimpleGrid>
        </Fieldset>
        <FailureAlert error={save.error} />
        <Group justify="flex-end">
          <ActionButton
            type="submit"
            needs="admin"
            loading={save.isPending}
            blockedBy={hosts.length + spec.tags.length === 0 && t('plans.noHostsHint')}
          >
            {t('plans.save')}
          </ActionButton>
        </Group>
      </Form>
    </Stack>
  );
}
