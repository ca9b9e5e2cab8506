import { type ExecutionResult, getExecution } from '@hostkeep/api-client';
import { packageKey } from '@hostkeep/update-records';
import { Alert, Anchor, Group, ScrollArea, Stack, Table, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { byteSize } from '../byte-size';
import { Facts } from '../facts';
import { FailureAlert } from '../failure-alert';
import { ProblemList } from '../problem-list';

/** What an action did, once it has ended. */
export function ExecutionView({ id }: { id: string }): ReactElement | null {
  const { t } = useTranslation();
  const { data: result, error } = useQuery({
    queryKey: ['executions', id],
    queryFn: () => getExecution(id),
    refetchInterval: ({ state }) => !state.data && 5_000,
  });
  if (!result) return <FailureAlert error={error} />;
  const facts = factsOf(result);
  return (
    <Stack gap="sm">
      <ProblemList problems={result.errors ?? []} />
      {result.apt && <Changes applied={result.apt.applied} />}
      {facts.length > 0 && <Facts facts={facts.map(([label, value]) => [t(`system.fact.${label}`), value])} />}
      {result.apt?.rebootRequiredAfterRun && <Alert color="orange">{t('system.rebootRequired')}</Alert>}
      <Group gap="md">
        <Anchor href={result.reportRef} download={`${id}.md`} size="sm">
          {t('system.report')}
        </Anchor>
        <Anchor href={result.rawLogRef} download={`${id}.log`} size="sm">
          {t('system.rawLog')}
        </Anchor>
      </Group>
    </Stack>
  );
}

function Changes({ applied }: Pick<NonNullable<ExecutionResult['apt']>, 'applied'>): ReactElement {
  const { t } = useTranslation();
  if (applied.length === 0) return <Text size="sm">{t('system.nothingChanged')}</Text>;
  return (
    <ScrollArea.Autosize mah={260} type="auto">
      <Table aria-label={t('system.applied')} fz="sm" withTableBorder>
        <Table.Tbody>
          {applied.map((change) => (
            <Table.Tr key={packageKey(change)}>
              <Table.Th scope="row">{packageKey(change)}</Table.Th>
              <Table.Td>{t(`system.change.${change.operation}`)}</Table.Td>
              <Table.Td ff="monospace">{[change.fromVersion, change.toVersion].filter(Boolean).join(' → ')}</Table.Td>
            </Table.Tr>
          ))}
        </Table.Tbody>
      </Table>
    </ScrollArea.Autosize>
  );
}

type Label =
  | 'pulled'
  | 'recreated'
  | 'running'
  | 'exited'
  | 'pruned'
  | 'bootBefore'
  | 'bootAfter'
  | 'waited'
  | 'profiles'
  | 'files'
  | 'packages'
  | 'services'
  | 'address';

function factsOf({ docker, reboot, postInstall }: ExecutionResult): [Label, string][] {
  const all: [Label, string | string[] | null | undefined][] = [
    ['pulled', docker?.pull?.changes.map(({ imageRef = '' }) => imageRef)],
    ['recreated', docker?.up?.recreated],
    ['running', docker?.up?.running],
    ['exited', docker?.up?.exited],
    ['pruned', docker?.prune && `${docker.prune.imagesDeleted.length} · ${byteSize(docker.prune.bytesReclaimed)}`],
    ['bootBefore', reboot?.beforeBootId],
    ['bootAfter', reboot?.afterBootId],
    ['waited', reboot && `${reboot.waitedSeconds} s`],
    ['profiles', postInstall?.profilesRun],
    ['files', postInstall?.filesModified],
    ['packages', postInstall?.packagesInstalled],
    ['services', postInstall?.servicesEnabled],
    ['address', postInstall?.networkChange?.newEndpoint],
  ];
  return all.flatMap(([label, value]) => (value?.length ? [[label, [value].flat().join(', ')]] : []));
}
