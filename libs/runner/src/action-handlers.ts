import { ACTION_TYPES, type ActionType, type OperationContext, type Outcome } from '@hostkeep/contracts';
import type { ActionCheckpoint, SystemHost } from '@hostkeep/system';
import type { OperationHandler } from './operation-handler';

export function actionHandlers(host: SystemHost): Record<ActionType, OperationHandler> {
  const handlerFor = (action: ActionType): OperationHandler => {
    // Loaded at the first action, which keeps an idle agent small.
    const run = async (params: unknown, context: OperationContext, resumed?: ActionCheckpoint): Promise<Outcome> =>
      (await import('@hostkeep/system')).runAction(action, host, params, context, resumed);
    return {
      run: (params, context) => run(params, context),
      recover: (params, checkpoint, context) => run(params, context, checkpoint ?? {}),
      expectsRestart: action.startsWith('reboot'),
    };
  };
  return Object.fromEntries(ACTION_TYPES.map((action) => [action, handlerFor(action)])) as Record<
    ActionType,
    OperationHandler
  >;
}
