import { digestSchema } from '@hostkeep/contracts';
import { CommandError, type RunOptions, runOrThrow, type Shell } from '@hostkeep/shell';
import * as v from 'valibot';
import { labels, number, parseList, strings } from './parse-list';

const ADVICE = 'Podman 4.3 or later is needed.';
const PULL_TIMEOUT_MS = 60 * 60_000;
const UNIT_LABELS = ['PODMAN_SYSTEMD_UNIT', 'io.podman.systemd.unit'];

/** Podman prints ids as bare hex. */
const imageId = v.pipe(
  v.nullish(v.string(), ''),
  v.transform((id) => (id && !id.includes(':') ? `sha256:${id}` : id)),
);

const containerSchema = v.object({
  Id: v.string(),
  Names: strings,
  Image: v.nullish(v.string(), ''),
  ImageID: imageId,
  State: v.string(),
  Created: v.fallback(v.number(), 0),
  IsInfra: v.nullish(v.boolean(), false),
  Labels: labels,
});
export type Container = v.InferOutput<typeof containerSchema>;

const imageSchema = v.object({
  Id: v.pipe(imageId, digestSchema),
  Digest: v.nullish(v.string(), ''),
  RepoDigests: strings,
  Labels: labels,
});
export type Image = v.InferOutput<typeof imageSchema>;

const healthSchema = v.nullish(v.object({ Status: v.string(), FailingStreak: number }));
const detailsSchema = v.object({
  Id: v.string(),
  Image: imageId,
  Dependencies: strings,
  RestartCount: number,
  State: v.object({ Running: v.boolean(), Health: healthSchema }),
  Config: v.object({
    Healthcheck: v.nullish(
      v.object({ Test: strings, Interval: number, Timeout: number, StartPeriod: number, Retries: number }),
    ),
  }),
});
export type ContainerDetails = v.InferOutput<typeof detailsSchema>;

export function unitOf(container: Container): string | undefined {
  return UNIT_LABELS.map((label) => container.Labels[label]).find(Boolean);
}

/** The Podman command line, for one account. Calls that take a list are one process for the whole list. */
export class Podman {
  constructor(private readonly shell: Shell) {}

  async containers(): Promise<Container[]> {
    const argv = ['podman', 'ps', '--all', '--format', 'json'];
    return parseList(containerSchema, await runOrThrow(this.shell, argv), argv, ADVICE);
  }

  /** For many images this is several times faster than inspecting them. */
  async images(): Promise<Image[]> {
    const argv = ['podman', 'images', '--all', '--format', 'json'];
    return parseList(imageSchema, await runOrThrow(this.shell, argv), argv, ADVICE);
  }

  /** Those that do not exist are left out. */
  inspectContainers(ids: string[]): Promise<ContainerDetails[]> {
    return this.inspect('container', detailsSchema, ids);
  }

  /** Those that do not exist are left out. */
  inspectImages(namesOrIds: string[]): Promise<Image[]> {
    return this.inspect('image', imageSchema, namesOrIds);
  }

  async pull(
    image: string,
    access: { auth_file: string | null; tls_verify: boolean },
    options: RunOptions,
  ): Promise<void> {
    const flags = [
      ...(access.auth_file ? [`--authfile=${access.auth_file}`] : []),
      ...(access.tls_verify ? [] : ['--tls-verify=false']),
    ];
    await runOrThrow(this.shell, ['podman', 'pull', ...flags, '--', image], { timeoutMs: PULL_TIMEOUT_MS, ...options });
  }

  async tag(id: string, name: string): Promise<void> {
    await runOrThrow(this.shell, ['podman', 'tag', '--', id, name]);
  }

  async passesHealthCheck(id: string, options: RunOptions): Promise<boolean> {
    return (await this.shell.run(['podman', 'healthcheck', 'run', id], options)).code === 0;
  }

  private async inspect<Output>(
    kind: string,
    schema: v.GenericSchema<unknown, Output>,
    names: string[],
  ): Promise<Output[]> {
    if (names.length === 0) return [];
    const argv = ['podman', kind, 'inspect', '--', ...names];
    const result = await this.shell.run(argv);
    if (result.code !== 0 && !/no such|not known|no container with|been removed/i.test(result.stderr)) {
      throw new CommandError(argv, result);
    }
    return parseList(schema, result.stdout || '[]', argv, ADVICE);
  }
}
