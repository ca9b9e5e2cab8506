import { type SecretType, testTarget } from '@hostkeep/api-client';
import { TARGET_TYPES } from '@hostkeep/contracts';
import { Button, Checkbox, Group, SegmentedControl, SimpleGrid, Stack, Text, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { FailureAlert } from '../../components/failure-alert';
import { type JobDraft, targetOf } from './job-draft';
import { SecretSelect } from './secret-select';

type TextName = 'baseDir' | 'baseUrl' | 'endpoint' | 'bucket' | 'prefix' | 'region';

interface TargetFieldsProps {
  draft: JobDraft;
  onChange: (changes: Partial<JobDraft>) => void;
  onAddSecret: (type: SecretType) => void;
}

export function TargetFields({ draft, onChange, onAddSecret }: TargetFieldsProps): ReactElement {
  const { t } = useTranslation();
  const { type, nodeId } = draft;
  const current = JSON.stringify([nodeId, targetOf(draft)]);
  const test = useMutation({ mutationFn: (_tested: string) => testTarget(nodeId, { target: targetOf(draft) }) });
  const input = (name: TextName, placeholder: string, required = true): ReactElement => (
    <TextInput
      key={name}
      label={t(`jobs.field.${name}`)}
      placeholder={placeholder}
      required={required}
      value={draft[name]}
      onChange={({ target }) => onChange({ [name]: target.value })}
    />
  );
  return (
    <Stack>
      <SegmentedControl
        aria-label={t('jobs.targetTitle')}
        data={TARGET_TYPES.map((value) => ({ value, label: t(`jobs.target.${value}`) }))}
        value={type}
        onChange={(next) => onChange({ type: next, secret: '' })}
      />
      <SimpleGrid cols={{ base: 1, sm: type === 'local_dir' ? 1 : 2 }}>
        {type === 'local_dir' && input('baseDir', '/mnt/backups')}
        {type === 'webdav' && input('baseUrl', 'https://nas.example.com/dav/backups')}
        {type === 's3' && [
          input('endpoint', 'https://s3.example.com'),
          input('bucket', 'backups'),
          input('prefix', '', false),
          input('region', 'us-east-1', false),
        ]}
        {type !== 'local_dir' && (
          <SecretSelect
            hostId={nodeId}
            type={type}
            value={draft.secret}
            onChange={(secret) => onChange({ secret })}
            onAdd={() => onAddSecret(type)}
          />
        )}
      </SimpleGrid>
      {type === 's3' && (
        <Checkbox
          label={t('jobs.field.pathStyle')}
          checked={draft.isPathStyle}
          onChange={({ target }) => onChange({ isPathStyle: target.checked })}
        />
      )}
      <Group>
        <Button variant="default" loading={test.isPending} onClick={() => test.mutate(current)}>
          {t('jobs.test')}
        </Button>
        <Text size="sm" role="status">
          {test.isSuccess && test.variables === current && `✓ ${t('jobs.testPassed')}`}
        </Text>
      </Group>
      {test.variables === current && <FailureAlert error={test.error} />}
    </Stack>
  );
}
