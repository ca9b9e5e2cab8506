import {
  type ActionRequestDto,
  approveActionRequest,
  listActionRequests,
  rejectActionRequest,
} from '@hostkeep/api-client';
import { Anchor, Badge, Code, Text } from '@mantine/core';
import { IconRobot } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { Link } from 'react-router';
import { usePagedList } from '../../api/use-paged-list';
import { ActionButton } from '../../components/action-button';
import { DataList } from '../../components/data-list';
import { EmptyState } from '../../components/empty-state';
import { FormDialog } from '../../components/form-dialog';
import { HostLink } from '../../components/host/host-link';
import { OperationDialog } from '../../components/operation/operation-dialog';
import { RelativeTime } from '../../components/relative-time';
import { showFailure } from '../../components/toasts';

const COLORS = { pending: 'orange', approved: 'green', rejected: 'gray', expired: 'gray' };

export function RequestList(): ReactElement {
  const { t } = useTranslation();
  const list = usePagedList('action-requests', listActionRequests, {});
  const [approving, setApproving] = useState<ActionRequestDto>();
  const [operationId, setOperationId] = useState<string | null>(null);
  const reject = useMutation({ mutationFn: (id: string) => rejectActionRequest(id), onError: showFailure });
  const decision = (request: ActionRequestDto): ReactElement => (
    <>
      <ActionButton needs="admin" size="xs" onClick={() => setApproving(request)}>
        {t('requests.approve')}
      </ActionButton>
      <ActionButton needs="admin" size="xs" variant="default" onClick={() => reject.mutate(request.id)}>
        {t('requests.reject')}
      </ActionButton>
    </>
  );
  return (
    <>
      <DataList
        list={list}
        keyOf={({ id }) => id}
        empty={
          <EmptyState
            icon={IconRobot}
            title={t('requests.none')}
            text={t('requests.noneHint', { url: `${location.origin}/api/mcp` })}
          />
        }
        columns={[
          {
            title: t('requests.request'),
            cell: ({ action, reason, requested_by: by }) => (
              <>
                <Text size="sm" fw={600}>
                  {t(`operations.kind.${action}`)}
                </Text>
                <Text size="xs" c="dimmed" maw={420} style={{ overflowWrap: 'anywhere' }}>
                  {by}: {reason}
                </Text>
              </>
            ),
          },
          { title: t('hosts.host'), cell: (request) => <HostLink id={request.host_id} name={request.hostname} /> },
          { title: t('operations.created'), cell: (request) => <RelativeTime time={request.created_at} /> },
          {
            title: t('list.status'),
            cell: ({ status }) => <Badge color={COLORS[status]}>{t(`requests.status.${status}`)}</Badge>,
          },
          {
            cell: (request) =>
              request.status === 'pending'
                ? decision(request)
                : request.execution_id && (
                    <Anchor component={Link} to={`/operations/${request.execution_id}`} size="sm">
                      {t('operations.log')} →
                    </Anchor>
                  ),
          },
        ]}
      />
      {approving && (
        <FormDialog
          title={`${t(`operations.kind.${approving.action}`)} · ${approving.hostname}`}
          size="lg"
          onClose={() => setApproving(undefined)}
          submitLabel={t('requests.approve')}
          confirmText={approving.hostname}
          submit={async () => setOperationId((await approveActionRequest(approving.id)).execution_id)}
        >
          <Text size="sm" style={{ overflowWrap: 'anywhere' }}>
            {approving.requested_by}: {approving.reason}
          </Text>
          {Object.keys(approving.params).length > 0 && (
            <Code block style={{ whiteSpace: 'pre-wrap' }}>
              {JSON.stringify(approving.params, null, 2)}
            </Code>
          )}
        </FormDialog>
      )}
      {operationId && !approving && <OperationDialog id={operationId} onClose={() => setOperationId(null)} />}
    </>
  );
}
