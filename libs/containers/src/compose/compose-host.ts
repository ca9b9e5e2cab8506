import type { OperationContext } from '@hostkeep/contracts';
import { COMMAND_NOT_FOUND, CommandError, errorMessage, type Shell } from '@hostkeep/shell';
import { ActionFailure, type TemplateVars } from '@hostkeep/update-records';
import { Docker, type DockerContainer } from '../engine/docker';
import { MAX_STACKS, type Stack, stacksByLabel, stacksInFolders } from './find-stacks';

export interface ComposeHost extends Pick<OperationContext, 'signal' | 'log' | 'progress'> {
  shell: Shell;
  vars: TemplateVars;
  /** How long recreated containers must stay up. */
  settleMs: number;
}

/** The stacks that run, those under the roots, and those that were enabled by their folder. */
export async function discoverStacks({
  shell,
  vars,
}: ComposeHost): Promise<{ stacks: Stack[]; containers: DockerContainer[] }> {
  const containers = await new Docker(shell).composeContainers().catch((error: unknown) => {
    if (error instanceof CommandError && error.result.code === COMMAND_NOT_FOUND)
      throw new ActionFailure('docker_missing', 'Docker is not installed on this host.');
    throw new ActionFailure('docker_unavailable', errorMessage(error));
  });
  const stacks = stacksByLabel(containers);
  const inRoots = await stacksInFolders(shell, vars.composeRoots ?? [], 'root_scan', vars.composeScanDepth);
  const named = await stacksInFolders(shell, vars.enabledStacks ?? [], 'manual', 0);
  for (const stack of [...inRoots, ...named]) if (!stacks.some(({ dir }) => dir === stack.dir)) stacks.push(stack);
  return { stacks: stacks.sort((a, b) => (a.name + a.dir < b.name + b.dir ? -1 : 1)).slice(0, MAX_STACKS), containers };
}

/** The enabled stacks that the caller meant: the one named, or else all. */
export async function chosenStacks(host: ComposeHost): Promise<Stack[]> {
  const { stackDir, stack, enabledStacks = [] } = host.vars;
  const enabled = (await discoverStacks(host)).stacks.filter(({ dir }) => enabledStacks.includes(dir));
  const chosen = enabled.filter(({ dir, name }) => (stackDir ?? dir) === dir && (stack ?? name) === name);
  if ((stackDir ?? stack) && chosen.length !== 1)
    throw new ActionFailure(
      'stack_not_found',
      `${chosen.length} enabled stacks match ${stack ?? stackDir ?? ''} on the host now, and not one.`,
    );
  return chosen;
}
