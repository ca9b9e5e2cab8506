import '@mantine/notifications/styles.css';
import { Notifications } from '@mantine/notifications';
import type { ReactElement } from 'react';

export function ToastArea(): ReactElement {
  return <Notifications limit={3} />;
}
