import {
  type DockerExecutionResult,
  type DockerImageChange,
  type SnapshotError,
  toProblem,
} from '@hostkeep/update-records';
import { Docker } from '../engine/docker';
import { ComposeCli } from './compose-cli';
import { chosenStacks, type ComposeHost } from './compose-host';
import { pullServices } from './pull-stack';

/** One stack's failure does not stop the others. `pulled` has the folders of those that went through. */
export async function checkPulls(
  host: ComposeHost,
): Promise<{ docker: DockerExecutionResult; errors: SnapshotError[]; pulled: string[] }> {
  const [changes, errors, pulled]: [DockerImageChange[], SnapshotError[], string[]] = [[], [], []];
  for (const stack of await chosenStacks(host)) {
    try {
      const { project, services } = await (await ComposeCli.detect(host.shell)).config(stack);
      changes.push(
        ...(await pullServices(host, stack.name, services, await new Docker(host.shell).composeContainers(project))),
      );
      pulled.push(stack.dir);
    } catch (error) {
      host.signal.throwIfAborted();
      errors.push(toProblem(error, 'docker_failed'));
    }
  }
  return { docker: { pull: { changes, errors } }, errors, pulled };
}
