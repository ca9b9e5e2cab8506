import { type Failure, OTA_BUSY, OTA_NOT_READY, type OperationStatus } from '@hostkeep/contracts';
import type { OtaRolloutDevice } from './entities/ota-rollout-device.entity';

const MAX_RETRIES = 3;
/** Nothing was installed, and downloading again is the remedy. */
const WORTH_RETRYING = ['PACKAGE_EXPIRED', OTA_NOT_READY, OTA_BUSY];
/** A download can always be taken up again. After one of these, an install's outcome is unknown. */
const LOST = ['host_lost', 'operation_lost', 'recovery_failed'];

const CANCELLED: Failure = { code: 'cancelled', message: 'Its operation was cancelled.' };

/** What the end of a device's operation makes of the device. */
export function deviceAfter(
  { activity, retries }: Pick<OtaRolloutDevice, 'activity' | 'retries'>,
  { status, error }: { status: OperationStatus; error: Failure | null },
  isRolloutRunning: boolean,
): Partial<OtaRolloutDevice> {
  if (status === 'succeeded') return activity === 'install' ? { status } : { is_downloaded: true };
  if (status === 'cancelled' && !isRolloutRunning) return { status: 'pending' };
  const code = error?.code ?? '';
  if (code === 'host_offline' || (activity === 'download' && code === 'host_lost')) return { status: 'pending' };
  const canRetry = WORTH_RETRYING.includes(code) || (activity === 'download' && LOST.includes(code));
  if (canRetry && retries < MAX_RETRIES) return { status: 'pending', is_downloaded: false, retries: retries + 1 };
  return { status: 'failed', error: error ?? CANCELLED };
}
