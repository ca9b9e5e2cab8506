import { type ActionType, type HostDto, startAction } from '@hostkeep/api-client';
import { OPERATION_KINDS } from '@hostkeep/contracts';
import { type ActionParams, roleFor } from '@hostkeep/update-records';
import type { ButtonProps } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { type ReactElement, type ReactNode, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { queryClient } from '../../api/query-client';
import { ActionButton } from '../../components/action-button';
import { FormDialog } from '../../components/form-dialog';
import { OperationDialog } from '../../components/operation/operation-dialog';
import { showFailure } from '../../components/toasts';

export interface ActionOffer {
  action: ActionType;
  label: string;
  params?: ActionParams;
  /** What it will touch. With this, it is asked about first. */
  details?: ReactNode;
  /** What must be typed first. */
  confirmText?: string;
  blockedBy?: string | false;
}

export interface Actions {
  button: (offer: ActionOffer, props?: ButtonProps) => ReactElement;
  /** Shows an operation that was started in another way. */
  follow: (operationId: string) => void;
  /** To be rendered once. */
  dialogs: ReactNode;
}

/** Buttons that start actions on a host, with their confirmation and their live log. */
export function useActions(host: HostDto): Actions {
  const { t } = useTranslation();
  const [asking, setAsking] = useState<ActionOffer>();
  const [operationId, follow] = useState<string>();
  const begin = async ({ action, params }: ActionOffer): Promise<void> =>
    follow((await startAction(host.id, { action, params })).operation_id);
  const direct = useMutation({ mutationFn: begin, onError: showFailure });

  const button = (offer: ActionOffer, props?: ButtonProps): ReactElement => {
    const { family } = OPERATION_KINDS[offer.action];
    const refused =
      !host.accepts.includes(family) && t('system.notAccepted', { family: t(`hosts.family.${family}`), name: family });
    return (
      <ActionButton
        variant="default"
        {...props}
        needs={roleFor(offer.action)}
        blockedBy={host.online ? refused || offer.blockedBy : t('services.hostOffline')}
        loading={direct.isPending && direct.variables.action === offer.action}
        onClick={() => (offer.details ? setAsking(offer) : direct.mutate(offer))}
      >
        {offer.label}
      </ActionButton>
    );
  };
  const close = (): void => {
    follow(undefined);
    void queryClient.invalidateQueries();
  };
  const dialogs = (
    <>
      {asking && (
        <FormDialog
          title={`${asking.label} · ${host.hostname}`}
          size="lg"
          onClose={() => setAsking(undefined)}
          submitLabel={asking.label}
          submit={() => begin(asking)}
          confirmText={asking.confirmText}
          isDestructive={asking.confirmText !== undefined}
        >
          {asking.details}
        </FormDialog>
      )}
      {operationId && !asking && <OperationDialog id={operationId} onClose={close} />}
    </>
  );
  return { button, follow, dialogs };
}
