import { failed, type OperationHandlers, type QueryHandlers } from '@hostkeep/runner';
import type { AgentConfig } from '../state/agent-config';
import { runCommand } from './run-command';

/** The hub names a hook, and only the host's config says what that runs. One that a restart cuts short is not run again. */
export function hookHandlers(hooks: AgentConfig['hooks'] = {}): {
  operations: Pick<OperationHandlers, 'hook'>;
  queries: Pick<QueryHandlers, 'hook_names'>;
} {
  const byName = new Map(Object.entries(hooks));
  return {
    queries: { hook_names: () => Promise.resolve({ names: [...byName.keys()] }) },
    operations: {
      hook: {
        run: async (params, { log, signal }) => {
          const { name } = params as { name: string };
          const hook = byName.get(name);
          if (!hook) return failed('unknown_hook', `The agent's config.json has no hook "${name}".`);
          const problem = await runCommand(hook.command, { log, signal, timeoutSeconds: hook.timeout_seconds });
          if (!problem) return { status: 'succeeded' };
          return signal.aborted ? { status: 'cancelled' } : failed('hook_failed', `The hook "${name}" ${problem}.`);
        },
      },
    },
  };
}
