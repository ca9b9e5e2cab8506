import type { DeployDto } from '@hostkeep/api-client';
import { Checkbox, TextInput } from '@mantine/core';
import { type ReactElement, type ReactNode, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { FormDialog } from '../../components/form-dialog';
import { OperationDialog } from '../../components/operation/operation-dialog';

interface DeployFormProps {
  title: string;
  deploy: (options: DeployDto) => Promise<{ operation_id: string | null }>;
  /** Asked for a real deploy only. */
  confirmText?: string;
  onClose: () => void;
  children: ReactNode;
}

/** Asks for a deploy's options, and then turns into its live view. */
export function DeployForm({ title, deploy, confirmText, onClose, children }: DeployFormProps): ReactElement {
  const { t } = useTranslation();
  const [isDryRun, setDryRun] = useState(false);
  const [operationId, setOperationId] = useState<string>();
  if (operationId) return <OperationDialog id={operationId} onClose={onClose} />;
  return (
    <FormDialog
      title={title}
      size="lg"
      onClose={onClose}
      submitLabel={t(isDryRun ? 'services.startDryRun' : 'services.deploy')}
      confirmText={isDryRun ? undefined : confirmText}
      submit={async (field) => {
        const { operation_id: id } = await deploy({ dry_run: isDryRun, reason: field('reason') });
        if (!id) throw new Error(t('services.nothingToDeploy'));
        return id;
      }}
      onDone={setOperationId}
    >
      {children}
      <TextInput name="reason" label={t('services.deployReason')} maxLength={500} autoComplete="off" />
      <Checkbox
        label={t('services.dryRun')}
        description={t('services.dryRunHint')}
        checked={isDryRun}
        onChange={({ target }) => setDryRun(target.checked)}
      />
    </FormDialog>
  );
}
