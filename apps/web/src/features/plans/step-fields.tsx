import { listOtaReleases } from '@hostkeep/api-client';
import type { CheckStep, PlanStep, StepType } from '@hostkeep/contracts';
import { Checkbox, NativeSelect, SimpleGrid, TagsInput, TextInput } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { WholeInput } from './whole-input';

export const NEW_STEPS: { [Type in StepType]: Extract<PlanStep, { type: Type }> } = {
  backup: { type: 'backup', job_ids: [], protect_hours: 72, allow_none: false },
  apt: { type: 'apt', scope: 'all', allow_removals: false },
  services: { type: 'services', min_age_hours: 0 },
  ota: { type: 'ota', release_id: '' },
  reboot: { type: 'reboot', when: 'required' },
  check: { type: 'check', units: [], containers: true, http: [], tcp: [], timeout_seconds: 60 },
  hook: { type: 'hook', name: '' },
};

interface FieldsProps<Step> {
  step: Step;
  onChange: (step: Step) => void;
}

export function StepFields({ step, onChange }: FieldsProps<PlanStep>): ReactElement {
  const { t } = useTranslation();
  const set = (name: string, value: unknown): void => onChange({ ...step, [name]: value });
  const whole = (name: 'protect_hours' | 'min_age_hours' | 'timeout_seconds', value: number): ReactElement => (
    <WholeInput key={name} label={t(`plans.field.${name}`)} value={value} onChange={(typed) => set(name, typed)} />
  );
  const flag = (name: 'allow_none' | 'allow_removals' | 'containers', checked: boolean): ReactElement => (
    <Checkbox
      key={name}
      mb={8}
      label={t(`plans.field.${name}`)}
      checked={checked}
      onChange={({ target }) => set(name, target.checked)}
    />
  );
  const choice = (
    name: 'scope' | 'when',
    value: string,
    values: ('all' | 'security' | 'required' | 'always')[],
  ): ReactElement => (
    <NativeSelect
      key={name}
      aria-label={t(`plans.field.${name}`)}
      data={values.map((each) => ({ value: each, label: t(`plans.choice.${each}`) }))}
      value={value}
      onChange={({ target }) => set(name, target.value)}
    />
  );
  return (
    <SimpleGrid cols={{ base: 1, sm: 2 }} verticalSpacing="xs" style={{ alignItems: 'end' }}>
      {step.type === 'backup' && [whole('protect_hours', step.protect_hours), flag('allow_none', step.allow_none)]}
      {step.type === 'apt' && [
        choice('scope', step.scope, ['all', 'security']),
        flag('allow_removals', step.allow_removals),
      ]}
      {step.type === 'services' && whole('min_age_hours', step.min_age_hours)}
      {step.type === 'ota' && <ReleaseSelect value={step.release_id} onChange={(id) => set('release_id', id)} />}
      {step.type === 'reboot' && choice('when', step.when, ['required', 'always'])}
      {step.type === 'check' && [
        <Probes key="probes" step={step} onChange={onChange} />,
        whole('timeout_seconds', step.timeout_seconds),
        flag('containers', step.containers),
      ]}
      {step.type === 'hook' && (
        <TextInput
          label={t('plans.field.name')}
          required
          value={step.name}
          onChange={({ target }) => set('name', target.value)}
        />
      )}
    </SimpleGrid>
  );
}

function Probes({ step, onChange }: FieldsProps<CheckStep>): ReactElement {
  const { t } = useTranslation();
  // What the API added to a probe, such as `contains`, stays with its address.
  const toHttp = (url: string): CheckStep['http'][number] => step.http.find((probe) => probe.url === url) ?? { url };
  const toTcp = (text: string): CheckStep['tcp'][number] => {
    const [, host = '127.0.0.1', port = ''] = /^(?:\[?(.+?)\]?:)?([^:]*)$/.exec(text) ?? [];
    return { host, port: Number(port) || 0 };
  };
  return (
    <>
      <TagsInput
        label={t('plans.field.units')}
        placeholder="nginx"
        splitChars={[',', ' ']}
        value={step.units}
        onChange={(units) => onChange({ ...step, units })}
      />
      <TagsInput
        label={t('plans.field.http')}
        placeholder="http://127.0.0.1/health"
        splitChars={[' ']}
        value={step.http.map(({ url }) => url)}
        onChange={(urls) => onChange({ ...step, http: urls.map(toHttp) })}
      />
      <TagsInput
        label={t('plans.field.tcp')}
        placeholder="127.0.0.1:5432"
        splitChars={[',', ' ']}
        value={step.tcp.map(({ host, port }) => `${host}:${port}`)}
        onChange={(texts) => onChange({ ...step, tcp: texts.map(toTcp) })}
      />
    </>
  );
}

function ReleaseSelect({ value, onChange }: { value: string; onChange: (id: string) => void }): ReactElement {
  const { t } = useTranslation();
  const { data } = useQuery({ queryKey: ['ota-releases', 'choices'], queryFn: () => listOtaReleases({ limit: 200 }) });
  const releases =
    data?.items.map(({ id, version, package_name: name }) => ({ value: id, label: `${version} · ${name}` })) ?? [];
  return (
    <NativeSelect
      label={t('plans.field.release_id')}
      required
      data={[{ value: '', label: t('secrets.choose') }, ...releases]}
      value={value}
      onChange={({ target }) => onChange(target.value)}
    />
  );
}
