import { cancelOperation, type OperationDto } from '@hostkeep/api-client';
import { isAction, OPERATION_KINDS } from '@hostkeep/contracts';
import { Alert, Group, Progress, Stack, Text } from '@mantine/core';
import { IconAlertCircle } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from '../action-button';
import { showFailure } from '../toasts';
import { DeployResult } from './deploy-result';
import { ExecutionView } from './execution-view';
import { LiveLog } from './live-log';
import { OperationBadge } from './operation-badge';
import type { LiveOperation } from './use-operation';

/** These repeat what the result says for each service. */
const TOLD_BY_RESULT = ['rolled_back', 'deploy_failed'];

/** An operation's status, progress, result and live log. */
export function OperationMonitor({ operation, lines }: LiveOperation): ReactElement {
  const { t } = useTranslation();
  const { id, progress, error, result, finished_at: finishedAt } = operation;
  const cancel = useMutation({ mutationFn: () => cancelOperation(id), onError: showFailure });
  const step = useStepText(operation);
  return (
    <Stack>
      <Group justify="space-between" wrap="nowrap" mih={30}>
        <Group gap="sm" role="status">
          <OperationBadge operation={operation} />
          {!finishedAt && <Text size="sm">{step}</Text>}
        </Group>
        {!finishedAt && (
          <ActionButton
            size="xs"
            variant="default"
            needs={operation.cancel_role}
            blockedBy={operation.cancel_requested && t('operations.cancelling')}
            loading={cancel.isPending}
            onClick={() => cancel.mutate()}
            flex="none"
          >
            {t('operations.cancel')}
          </ActionButton>
        )}
      </Group>
      {!finishedAt && (
        <Progress
          aria-label={t('operations.progress')}
          value={progress?.total ? Math.max(5, (100 * progress.done) / progress.total) : 5}
          animated
        />
      )}
      {finishedAt && isAction(operation.kind) && <ExecutionView id={id} />}
      {error && !TOLD_BY_RESULT.includes(error.code) && !isAction(operation.kind) && (
        <Alert color="red" icon={<IconAlertCircle />}>
          {error.message}
        </Alert>
      )}
      <DeployResult result={result} />
      {operation.kind === 'snapshot_scan' && result && 'found' in result && (
        <Text size="sm">
          {t('snapshots.scanned', result as Record<'found' | 'indexed' | 'incomplete' | 'missing', number>)}
        </Text>
      )}
      <LiveLog lines={lines} />
    </Stack>
  );
}

function useStepText({ kind, status, progress, cancel_requested: isCancelling }: OperationDto): string {
  const { t } = useTranslation();
  if (status === 'queued') return t('operations.waiting');
  if (isCancelling) return t('operations.cancelling');
  if (!progress) return '';
  const isOta = OPERATION_KINDS[kind].family === 'ota';
  const steps: Partial<Record<string, string>> = t(isOta ? 'ota.stage' : 'operations.step', { returnObjects: true });
  return `${steps[progress.step] ?? progress.step} ${isOta ? `${progress.done}%` : progress.subject}`;
}
