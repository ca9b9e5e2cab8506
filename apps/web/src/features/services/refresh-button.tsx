import { IconRefresh } from '@tabler/icons-react';
import { useMutation } from '@tanstack/react-query';
import type { ReactElement } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from '../../components/action-button';
import { showFailure } from '../../components/toasts';

export function RefreshButton({
  refresh,
  blockedBy,
}: {
  refresh: () => Promise<unknown>;
  blockedBy?: string | false;
}): ReactElement {
  const { t } = useTranslation();
  const mutation = useMutation({ mutationFn: refresh, onError: showFailure });
  return (
    <ActionButton
      needs="operator"
      variant="default"
      blockedBy={blockedBy}
      leftSection={<IconRefresh size={16} />}
      loading={mutation.isPending}
      onClick={() => mutation.mutate()}
    >
      {t('services.refresh')}
    </ActionButton>
  );
}
