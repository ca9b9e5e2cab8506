import { LOOKUP_FAILURES } from './remote-image';
import { UNIT_PROBLEMS } from './service';

export const UPDATE_STATUSES = ['tag_update_available', 'latest_ahead', 'up_to_date', 'unknown'] as const;
export type UpdateStatus = (typeof UPDATE_STATUSES)[number];

export const UPDATE_REASONS = [
  ...UNIT_PROBLEMS,
  ...LOOKUP_FAILURES,
  'image-missing',
  'image-invalid',
  'pinned',
  'local',
  'not-checked',
  'platform-not-found',
] as const;
export type UpdateReason = (typeof UPDATE_REASONS)[number];

export interface ServiceUpdate {
  status: UpdateStatus;
  tag: string | null;
  running_digest: string | null;
  remote_tag_digest: string | null;
  remote_latest_digest: string | null;
  /** Unix seconds. */
  checked_at: number | null;
  stale: boolean;
  reason: UpdateReason | null;
  detail: string | null;
}
