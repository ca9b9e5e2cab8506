import { isSea } from 'node:sea';
import { type OtaSettings, serveLocalApi, Updater } from '@hostkeep/ota';
import { log } from '../log';

/** Opens the updater in `workDir`, with its port if the settings have one, and lets it take up unfinished work. */
export async function startUpdater(settings: OtaSettings, workDir: string): Promise<Updater> {
  const launcher = [process.execPath, ...(isSea() ? [] : process.argv.slice(1, 2)), 'ota', 'relaunch'];
  const open = async (): Promise<Updater> => {
    const updater = await Updater.open(settings, workDir, launcher);
    updater.start();
    return updater;
  };
  const { port, token, publicKeys } = settings;
  if (port === null) return open();
  const { updater } = await serveLocalApi(port, token, open);
  log(`The OTA updater listens on 127.0.0.1:${port}`);
  if (!token && publicKeys.length === 0) {
    const warning = `Any local user can install a package through port ${port}. Set HOSTKEEP_OTA_TOKEN or HOSTKEEP_OTA_PUBLIC_KEY.`;
    log(warning);
    updater.log('WARN', warning);
  }
  return updater;
}
