import { useMutation } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { OperationDialog } from '../../components/operation/operation-dialog';
import { showFailure } from '../../components/toasts';

type Start = () => Promise<{ operation_id: string }>;

/** Starts an operation, and follows it in a dialog. */
export function useStarted(): { start: (call: Start) => void; follow: (id: string) => void; dialog: ReactNode } {
  const [id, follow] = useState<string>();
  const mutation = useMutation({
    mutationFn: (call: Start) => call(),
    onSuccess: (started) => follow(started.operation_id),
    onError: showFailure,
  });
  return {
    start: (call) => !mutation.isPending && mutation.mutate(call),
    follow,
    dialog: id && <OperationDialog id={id} onClose={() => follow(undefined)} />,
  };
}
