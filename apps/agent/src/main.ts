import { BUILD } from '@hostkeep/contracts';
import { errorCode, errorMessage } from '@hostkeep/shell';
import { WORKER } from './backup/worker-protocol';

const USAGE = `Usage: hostkeep-agent <command>

  enroll --hub URL --token TOKEN   Join a hub, with a token from its Hosts page
         [--ca-file FILE]          Trust this CA for the hub's certificate
         [--allow-plain-http]      Accept an http:// hub beyond loopback
         [--force]                 Replace an earlier enrolment
  install                          Run the agent as a systemd service; a user's own when not root
  run                              Connect to the hub and serve it
  ota                              Run the OTA updater alone, with no hub, in the current folder
  ota install                      Run that as a systemd service
  --version                        Print the version

HOSTKEEP_AGENT_DIR names the folder for the config and the state.`;

async function main([command, ...args]: string[]): Promise<void> {
  if (command === '--version') return console.log(BUILD.version);
  if (command === 'help' || [command, ...args].some((arg) => arg === '--help' || arg === '-h'))
    return console.log(USAGE);
  // Each command loads only its own code, which keeps the resident ones small.
  if (command === 'enroll') return (await import('./commands/enroll')).enroll(args);
  if (command === 'install') return (await import('./commands/install')).install(args);
  if (command === 'run') return (await import('./commands/run')).run(args);
  if (command === 'ota') return (await import('./commands/ota')).ota(args);
  if (command === WORKER) return (await import('./commands/backup-worker')).backupWorker();
  console.error(command ? `Unknown command "${command}".\n\n${USAGE}` : USAGE);
  process.exitCode = 2;
}

main(process.argv.slice(2)).catch((error: unknown) => {
  console.error(`hostkeep-agent: ${errorMessage(error)}`);
  process.exit(errorCode(error)?.startsWith('ERR_PARSE_ARGS') ? 2 : 1);
});
