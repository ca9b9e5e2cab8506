import { text } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { DEFAULT_OTA_PORT, readOtaSettings, relaunch } from '@hostkeep/ota';
import { startUpdater } from '../ota/start-updater';

/** Runs the updater alone, with no hub, in the current folder. */
export async function ota(args: string[]): Promise<void> {
  const [subcommand, ...rest] = args;
  if (subcommand === 'install') return (await import('./install-ota')).installOta(rest);
  // For the updater's own use.
  if (subcommand === 'relaunch') return relaunch(await text(process.stdin));
  parseArgs({ args, options: {} });
  const settings = await readOtaSettings(process.env);
  const starting = startUpdater({ ...settings, port: settings.port ?? DEFAULT_OTA_PORT }, process.cwd());
  const stop = (): void => void starting.then((updater) => updater.close()).finally(() => process.exit(0));
  process.on('SIGTERM', stop).on('SIGINT', stop);
  await starting;
}
