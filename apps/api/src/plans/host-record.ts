// What can be read from a host's steps.
import type { PlanSpec } from '@hostkeep/contracts';
import type { Stage, StepStateDto } from './plans.dto';

const CHANGING: Stage[] = ['apt', 'services', 'ota', 'reboot', 'hook'];
const FOR_GOOD: Partial<Record<Stage, string>> = {
  apt: 'the APT upgrade',
  ota: 'the OTA install',
  hook: 'what the hook did',
};

export function stagesOf({ steps, rollout }: PlanSpec): Stage[] {
  return [...steps.map(({ type }) => type), ...(rollout.soak_seconds > 0 ? (['soak'] as const) : [])];
}

export function newStep(type: Stage): StepStateDto {
  return { type, status: 'pending', message: null, operation_ids: [], snapshots: [], started_at: null };
}

export function wasChanged(steps: StepStateDto[]): boolean {
  return steps.some(({ type, status }) => CHANGING.includes(type) && status === 'succeeded');
}

/** What failed, what was undone, what cannot be, and what there is to restore from. */
export function describeFailure(steps: StepStateDto[]): string {
  const failed = steps.find(({ status }) => status === 'failed');
  const rollback = steps.find(({ type }) => type === 'rollback');
  const lasting = new Set(steps.flatMap(({ type, status }) => (status === 'succeeded' && FOR_GOOD[type]) || []));
  const hasStayed = !rollback && steps.some(({ type, status }) => type === 'services' && status === 'succeeded');
  const mayHaveChanged =
    wasChanged(steps) || (failed && CHANGING.includes(failed.type) && failed.operation_ids.length > 0);
  const snapshots = mayHaveChanged ? steps.flatMap((step) => step.snapshots.map(({ job_name: name }) => name)) : [];
  return [
    `The ${failed?.type ?? ''} step failed: ${failed?.message ?? ''}`,
    rollback?.message,
    hasStayed && 'The updated services stay as they are.',
    lasting.size > 0 && `Cannot be rolled back: ${[...lasting].join(', ')}.`,
    !mayHaveChanged && 'Nothing was changed.',
    snapshots.length > 0 && `The snapshot just taken of ${snapshots.join(', ')} can be restored.`,
  ]
    .filter(Boolean)
    .join(' ');
}
