import { runOrThrow } from '@hostkeep/shell';
import type { DockerExecutionResult } from '@hostkeep/update-records';
import { Docker, LONG_TIMEOUT_MS } from '../engine/docker';
import { ComposeCli } from './compose-cli';
import type { ComposeHost } from './compose-host';
import type { Stack } from './find-stacks';

const UNITS = ['B', 'kB', 'MB', 'GB', 'TB'];

/** Removes images without a tag, or with `aggressive` every image that no container uses. */
export async function pruneImages({ shell, vars, log }: ComposeHost): Promise<DockerExecutionResult> {
  const listed = async (): Promise<string[]> =>
    (await runOrThrow(shell, ['docker', 'images', '--quiet', '--no-trunc'])).split('\n').filter(Boolean);
  const before = await listed();
  const argv = ['docker', 'image', 'prune', '--force', ...(vars.aggressive ? ['--all'] : [])];
  const output = await runOrThrow(shell, argv, {
    timeoutMs: LONG_TIMEOUT_MS,
    onLine: (line) => line && log('output', line),
  });
  const after = new Set(await listed());
  const [, amount = '0', unit = 'B'] = /^Total reclaimed space: ([\d.]+) ?(\w+)/m.exec(output) ?? [];
  const bytesReclaimed = Math.round(Number(amount) * 1000 ** Math.max(UNITS.indexOf(unit), 0));
  return { prune: { imagesDeleted: [...new Set(before)].filter((id) => !after.has(id)), bytesReclaimed } };
}

/** Removes the stack's containers and networks. Volumes and images stay. */
export async function takeDown({ shell, log }: ComposeHost, stack: Stack): Promise<void> {
  if (!stack.project) return log('info', `${stack.name} has no container`);
  await (await ComposeCli.detect(shell)).run(stack, ['down'], { onLine: (line) => log('output', line) });
  const left = await new Docker(shell).composeContainers(stack.project);
  if (left.length > 0)
    throw new Error(`${left.length} containers of ${stack.name} are still there. Its files may no longer name them.`);
}
