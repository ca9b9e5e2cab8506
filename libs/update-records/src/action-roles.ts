import { type ActionType, OPERATION_KINDS } from '@hostkeep/contracts';

/** An operator scans and deploys. */
export function roleFor(action: ActionType): 'operator' | 'admin' {
  const isDeploy = action === 'docker_pull_check' || action === 'docker_compose_apply';
  return isDeploy || OPERATION_KINDS[action].family === 'scan' ? 'operator' : 'admin';
}
