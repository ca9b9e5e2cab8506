import { notifications } from '@mantine/notifications';
import { t } from 'i18next';
import { failureText } from '../api/api-failure';

/** For a click that failed and has no form to show the failure in. Polls never come here. */
export function showFailure(error: unknown): void {
  notifications.show({
    color: 'red',
    message: failureText(error),
    closeButtonProps: { 'aria-label': t('dialog.close') },
  });
}

export function showSuccess(message: string): void {
  notifications.show({ color: 'green', message, closeButtonProps: { 'aria-label': t('dialog.close') } });
}
