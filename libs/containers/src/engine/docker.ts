import { digestSchema } from '@hostkeep/contracts';
import { CommandError, type RunOptions, runOrThrow, type Shell } from '@hostkeep/shell';
import * as v from 'valibot';
import { labels, number, parseList, strings } from './parse-list';
import type { Image } from './podman';

export const LONG_TIMEOUT_MS = 60 * 60_000;
const COMPOSE_LABEL = 'com.docker.compose';

const containerSchema = v.object({
  Id: v.string(),
  Image: v.string(),
  RestartCount: number,
  State: v.object({
    Status: v.string(),
    ExitCode: number,
    StartedAt: v.string(),
    Health: v.nullish(v.object({ Status: v.string() })),
  }),
  Config: v.object({ Image: v.string(), Labels: labels }),
});
export type DockerContainer = v.InferOutput<typeof containerSchema>;

const imageSchema = v.pipe(
  v.object({ Id: digestSchema, RepoDigests: strings, Config: v.nullish(v.object({ Labels: labels })) }),
  v.transform(({ Id, RepoDigests, Config }): Image => ({ Id, RepoDigests, Digest: '', Labels: Config?.Labels ?? {} })),
);

export function composeLabel({ Config }: DockerContainer, name: string): string {
  return Config.Labels[`${COMPOSE_LABEL}.${name}`] ?? '';
}

/** The Docker command line. */
export class Docker {
  constructor(readonly shell: Shell) {}

  /** Those that Compose made for a service, running or not. */
  async composeContainers(project?: string): Promise<DockerContainer[]> {
    const filter = `label=${COMPOSE_LABEL}.project${project ? `=${project}` : ''}`;
    const ids = await runOrThrow(this.shell, ['docker', 'ps', '--all', '--quiet', '--no-trunc', '--filter', filter]);
    const all = await this.inspect('container', containerSchema, ids.split('\n').filter(Boolean));
    return all.filter(
      (container) => composeLabel(container, 'oneoff') !== 'True' && composeLabel(container, 'service'),
    );
  }

  async imagesById(ids: string[]): Promise<Map<string, Image>> {
    return new Map((await this.inspect('image', imageSchema, [...new Set(ids)])).map((image) => [image.Id, image]));
  }

  async image(name: string): Promise<Image | undefined> {
    return (await this.inspect('image', imageSchema, [name]))[0];
  }

  async pull(name: string, options: RunOptions): Promise<void> {
    await runOrThrow(this.shell, ['docker', 'pull', '--', name], { timeoutMs: LONG_TIMEOUT_MS, ...options });
  }

  async tag(id: string, name: string): Promise<void> {
    await runOrThrow(this.shell, ['docker', 'tag', '--', id, name]);
  }

  /** Those that do not exist are left out. */
  private async inspect<Output>(
    kind: string,
    schema: v.GenericSchema<unknown, Output>,
    names: string[],
  ): Promise<Output[]> {
    if (names.length === 0) return [];
    const argv = ['docker', kind, 'inspect', '--', ...names];
    const result = await this.shell.run(argv);
    if (result.code !== 0 && !/no such/i.test(result.stderr)) throw new CommandError(argv, result);
    return parseList(schema, result.stdout || '[]', argv, 'Docker 20.10 or later is needed.');
  }
}
