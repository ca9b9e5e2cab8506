import { isUsageError, runClient } from '@hostkeep/cli';
import { BUILD } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { usage } from './cli/usage';

/** Each command loads its own code, so that a short one starts at once. */
async function main(words: string[]): Promise<void> {
  const [command, ...rest] = words;
  const isAlone = rest.length === 0;
  if (command === '--version') return console.log(BUILD.version);
  if (command === 'serve' && isAlone) return (await import('./cli/serve-command')).serveCommand();
  if (command === 'demo' && isAlone) return (await import('./cli/demo-command')).demoCommand();
  if (command === 'openapi' && isAlone)
    return console.log(JSON.stringify(await (await import('./start-hub')).describeApi(), null, 2));
  const exitCode = await runClient(words, process.env);
  if (exitCode !== null) return void (process.exitCode = exitCode);
  if (command === 'help' || words.includes('--help') || words.includes('-h')) return console.log(usage());
  if (command === 'ota') return (await import('./cli/ota-command')).otaCommand(rest);
  if (command === 'db') return (await import('./cli/db-command')).dbCommand(rest);
  if (command === 'reset-password') return (await import('./cli/reset-password-command')).resetPasswordCommand(rest);
  console.error(command ? `Unknown command "${words.join(' ')}".\n\n${usage()}` : usage());
  process.exitCode = 2;
}

// A reader such as `head` may leave early.
process.stdout.on('error', () => undefined);
main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(`hostkeep: ${errorMessage(error)}`);
  process.exit(isUsageError(error) ? 2 : 1);
});
