import { BUILD } from '@hostkeep/contracts';
import { errorCode, errorMessage } from '@hostkeep/shell';
import { UsageError } from './cli/usage-error';
import { readSettings } from './settings/settings';

const USAGE = `Usage: hostkeep <command>

  serve                     Run the hub
  openapi                   Print the OpenAPI document
  ota pack FOLDER           Build a package from a folder with a manifest.json
      [--out FILE]          Where to write it; FOLDER-VERSION.zip by default
      [--key FILE]          Sign it with this private key, into FILE.sig
  ota check FILE            Say what is wrong with a package
      [--public-key FILE]   Also check its signature, from FILE.sig
      [--signature FILE]    … or from this file
      [--allowed-dirs LIST] Where the devices allow installs; /opt by default
  ota keygen NAME           Write a signing key to NAME.key, and its public half to NAME.pub
  db backup FILE            Write the database to a file, and check it; hubs may be running
  db restore FILE           Fill an empty database from such a file, and check it
        [--replace]           On SQLite, move the database that is there aside
  db copy [--to URL]        Copy the SQLite database to an empty one at HOSTKEEP_DATABASE_URL
  db forget-key --yes       Give up a lost secret key, and with it every stored secret
  reset-password USER       Give a user a new password, and print it
  --version                 Print the version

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
  if (command === 'ota') return (await import('./cli/ota-command')).otaCommand(rest);
  if (command === 'db') return (await import('./cli/db-command')).dbCommand(rest);
  if (command === 'reset-password') return (await import('./cli/reset-password-command')).resetPasswordCommand(rest);
  if (command === 'openapi' && rest.length === 0) {
    const { describeApi } = await import('./start-hub');
    return console.log(JSON.stringify(await describeApi(), null, 2));
  }
  console.error(command ? `Unknown command "${[command, ...rest].join(' ')}".\n\n${USAGE}` : USAGE);
  process.exitCode = 2;
}

function fail(error: unknown): never {
  console.error(`hostkeep: ${errorMessage(error)}`);
  process.exit(error instanceof UsageError || errorCode(error)?.startsWith('ERR_PARSE_ARGS') ? 2 : 1);
}

main(process.argv.slice(2)).catch(fail);
