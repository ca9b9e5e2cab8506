import { BUILD } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { readSettings } from './settings/settings';

const USAGE = `Usage: hostkeep <command>

  serve       Run the hub
  openapi     Print the OpenAPI document
  --version   Print the version

Settings come from HOSTKEEP_* environment variables; see docs/configuration.md.`;

async function serve(): Promise<void> {
  const settings = readSettings(process.env);
  if (settings.adminToken && settings.adminToken.length < 16) {
    console.warn('HOSTKEEP_ADMIN_TOKEN is short enough to guess. "openssl rand -hex 32" makes a good one.');
  }
  const { startHub } = await import('./start-hub');
  const hub = await startHub(settings);
  const stop = (): void => void hub.close().then(() => process.exit(0), fail);
  process.on('SIGTERM', stop).on('SIGINT', stop);
  console.log(`\nHostkeep ${BUILD.version} is running at ${hub.url}\nIts data is in ${settings.dataDir}`);
  if (hub.setupUrl) console.log(`\nCreate the admin with this one-time link:\n\n  ${hub.setupUrl}\n`);
}

async function main([command, ...rest]: string[]): Promise<void> {
  if (command === '--version') return console.log(BUILD.version);
  if ([command, ...rest].some((arg) => arg === 'help' || arg === '--help' || arg === '-h')) return console.log(USAGE);
  if (command === 'serve' && rest.length === 0) return serve();
  if (command === 'openapi' && rest.length === 0) {
    const { describeApi } = await import('./start-hub');
    return console.log(JSON.stringify(await describeApi(), null, 2));
  }
  console.error(command ? `Unknown command "${[command, ...rest].join(' ')}".\n\n${USAGE}` : USAGE);
  process.exitCode = 2;
}

function fail(error: unknown): never {
  console.error(`hostkeep: ${errorMessage(error)}`);
  process.exit(1);
}

main(process.argv.slice(2)).catch(fail);
