import { errorMessage, type RunOptions, runOrThrow, type Shell } from '@hostkeep/shell';
import { ActionFailure } from '@hostkeep/update-records';
import { LONG_TIMEOUT_MS } from '../engine/docker';
import type { Stack } from './find-stacks';

export interface ServiceConfig {
  name: string;
  /** Null for one that is only built. */
  image: string | null;
  isBuilt: boolean;
}

export interface StackConfig {
  project: string;
  services: ServiceConfig[];
}

/** `docker compose`, or else `docker-compose`. */
export class ComposeCli {
  private constructor(
    private readonly shell: Shell,
    private readonly program: string[],
    private readonly isFirstVersion: boolean,
  ) {}

  static async detect(shell: Shell): Promise<ComposeCli> {
    for (const program of [['docker', 'compose'], ['docker-compose']]) {
      const { code, stdout } = await shell.run([...program, 'version', '--short']);
      if (code === 0) return new ComposeCli(shell, program, stdout.startsWith('1.'));
    }
    throw new ActionFailure('compose_missing', 'Neither "docker compose" nor "docker-compose" is on this host.');
  }

  /** What it prints has the stack's secrets, so it is never logged. */
  async config(stack: Stack): Promise<StackConfig> {
    const text = await runOrThrow(this.shell, this.argv(stack, ['config'])).catch((error: unknown) => {
      throw new ActionFailure('compose_invalid', `${stack.dir}: ${errorMessage(error)}`);
    });
    const { project, services } = parseConfig(text);
    if (services.length === 0) throw new ActionFailure('compose_invalid', `${stack.dir} defines no service.`);
    return { project: stack.project ?? project ?? stack.name, services };
  }

  /** With the images that are on the host, whatever the file says about pulling. */
  up(stack: Stack, services: string[], options: RunOptions): Promise<string> {
    return this.run(
      stack,
      ['up', '--detach', '--no-build', ...(this.isFirstVersion ? [] : ['--pull', 'never']), '--', ...services],
      options,
    );
  }

  run(stack: Stack, words: string[], options: RunOptions): Promise<string> {
    return runOrThrow(this.shell, this.argv(stack, words), { timeoutMs: LONG_TIMEOUT_MS, ...options });
  }

  private argv({ dir, project, files, envFiles }: Stack, words: string[]): string[] {
    const options = [
      ...(project ? ['--project-name', project] : []),
      ...files.flatMap((file) => ['--file', file]),
      ...envFiles.flatMap((file) => ['--env-file', file]),
    ];
    // From its own folder, as a person would run it: files may use $PWD, and Compose 1 looks for .env there.
    return ['env', `--chdir=${dir}`, `PWD=${dir}`, ...this.program, '--project-directory', dir, ...options, ...words];
  }
}

/** Compose 1 has no JSON, but both versions print YAML in one fixed layout, of which three keys are needed. */
export function parseConfig(text: string): { project: string | null; services: ServiceConfig[] } {
  const unquote = (value: string): string => value.replace(/^(["'])(.*)\1$/, '$2');
  const body = /^services:\n((?:(?: .*)?\n)*)/m.exec(`${text}\n`)?.[1] ?? '';
  const services = body.split(/^ {2}(?=\S)/m).flatMap((block) => {
    const name = /^(\S+):/.exec(block)?.[1];
    const image = /^ {4}image: (\S+)$/m.exec(block)?.[1];
    const isBuilt = /^ {4}(build:|pull_policy: (never|build)$)/m.test(block);
    return name ? [{ name: unquote(name), image: image ? unquote(image) : null, isBuilt }] : [];
  });
  const project = /^name: (\S+)$/m.exec(text)?.[1];
  return { project: project ? unquote(project) : null, services };
}
