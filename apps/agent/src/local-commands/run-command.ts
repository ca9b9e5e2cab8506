import type { OperationContext } from '@hostkeep/contracts';
import { errorMessage, LocalShell } from '@hostkeep/shell';

const DEFAULT_TIMEOUT_SECONDS = 3_600;

interface CommandOptions extends Pick<OperationContext, 'log'> {
  signal?: AbortSignal;
  timeoutSeconds?: number;
  env?: Record<string, string>;
}

/** Resolves with null, or with what went wrong, such as "exited with code 1". */
export async function runCommand(
  command: string,
  { log, signal, timeoutSeconds = DEFAULT_TIMEOUT_SECONDS, env }: CommandOptions,
): Promise<string | null> {
  // The command may hold a password, so it is in no command line and no message.
  const shell = new LocalShell({ ...process.env, ...env, HOSTKEEP_COMMAND: command });
  try {
    const options = {
      timeoutMs: timeoutSeconds * 1000,
      signal,
      stopsChildren: true,
      onLine: (line: string) => log('output', line),
    };
    const { code } = await shell.run(['/bin/sh', '-c', 'eval "$HOSTKEEP_COMMAND"'], options);
    return code === 0 ? null : `exited with code ${code}`;
  } catch (error) {
    return errorMessage(error).replace(/^".*" /, '');
  }
}
