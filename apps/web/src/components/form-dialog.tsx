import { Button, Group, TextInput } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { type ReactElement, useState } from 'react';
import { useTranslation } from 'react-i18next';
import { ActionButton } from './action-button';
import { Dialog, type DialogProps } from './dialog';
import { FailureAlert } from './failure-alert';
import { type FieldReader, Form } from './form';

interface FormDialogProps<Result> extends DialogProps {
  submitLabel: string;
  submit: (field: FieldReader) => Promise<Result>;
  /** By default the dialog closes. */
  onDone?: (result: Result) => void;
  /** What the user must type first. The children should list what the action will touch. */
  confirmText?: string;
  /** Why it cannot be submitted yet. */
  blockedBy?: string | false;
  isDestructive?: boolean;
}

export function FormDialog<Result>({
  submitLabel,
  submit,
  onDone,
  confirmText,
  blockedBy,
  isDestructive,
  children,
  ...dialog
}: FormDialogProps<Result>): ReactElement {
  const { t } = useTranslation();
  const [typed, setTyped] = useState('');
  const mutation = useMutation({
    mutationFn: submit,
    onSuccess: (result) => (onDone ? onDone(result) : dialog.onClose()),
  });
  const prompt = t('dialog.typeToConfirm', { text: confirmText ?? '' });
  const obstacle = blockedBy || (confirmText !== undefined && typed.trim() !== confirmText && prompt);
  return (
    <Dialog {...dialog}>
      <Form onSubmit={(field) => !obstacle && !mutation.isPending && mutation.mutate(field)}>
        {children}
        {confirmText !== undefined && (
          <TextInput
            label={prompt}
            value={typed}
            onChange={(event) => setTyped(event.target.value)}
            autoComplete="off"
            data-autofocus
          />
        )}
        <FailureAlert error={mutation.error} />
        <Group justify="flex-end" gap="xs">
          <Button variant="default" onClick={dialog.onClose}>
            {t('dialog.cancel')}
          </Button>
          <ActionButton
            type="submit"
            color={isDestructive ? 'red' : undefined}
            loading={mutation.isPending}
            blockedBy={obstacle}
          >
            {submitLabel}
          </ActionButton>
        </Group>
      </Form>
    </Dialog>
  );
}
