import { BUILD } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import { readSettings } from '../settings/settings';
import { startHub } from '../start-hub';

export function closeOnSignal(close: () => Promise<void>): void {
  const stop = (): void =>
    void close().then(
      () => process.exit(0),
      (error: unknown) => {
        console.error(`hostkeep: ${errorMessage(error)}`);
        process.exit(1);
      },
    );
  process.on('SIGTERM', stop).on('SIGINT', stop);
}

export async function serveCommand(): Promise<void> {
  const settings = readSettings(process.env);
  if (settings.adminToken && settings.adminToken.length < 16) {
    console.warn('HOSTKEEP_ADMIN_TOKEN is short enough to guess. "openssl rand -hex 32" makes a good one.');
  }
  const hub = await startHub(settings);
  closeOnSignal(() => hub.close());
  console.log(`\nHostkeep ${BUILD.version} is running at ${hub.url}\nIts data is in ${settings.dataDir}`);
  if (hub.setupUrl) console.log(`\nCreate the admin with this one-time link:\n\n  ${hub.setupUrl}\n`);
}
