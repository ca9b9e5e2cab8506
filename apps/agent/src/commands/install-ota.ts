import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { BUILD, OTA_SERVICE_NAME } from '@hostkeep/contracts';
import { readOtaSettings } from '@hostkeep/ota';
import { ownAccount, writeDurably } from '@hostkeep/shell';
import { Systemd } from '@hostkeep/systemd';
import { placeBinary, requireInstallable } from '../install/place-binary';
import { saveEnvironment } from '../install/service-environment';
import { otaServiceUnit } from '../install/service-unit';

const WORK_DIR = '/var/lib/hostkeep-ota';
const WATCH_MS = 2_000;

/** Puts this executable in place, and runs the updater alone as a systemd service. */
export async function installOta(args: string[]): Promise<void> {
  parseArgs({ args, options: {} });
  requireInstallable();
  const account = ownAccount();
  if (account.uid !== 0)
    throw new Error('ota install needs root, since the updater replaces files and stops services.');
  await readOtaSettings(process.env);

  const unit = `${OTA_SERVICE_NAME}.service`;
  const binary = await placeBinary('/usr/local/bin');
  await mkdir(WORK_DIR, { recursive: true, mode: 0o755 });
  const environment = await saveEnvironment(WORK_DIR, process.env);
  await writeDurably(
    join('/etc/systemd/system', unit),
    otaServiceUnit({ binary, workDir: WORK_DIR, environment }),
    0o644,
  );

  const systemd = new Systemd(account);
  await systemd.reload();
  await systemd.enable(unit);
  await systemd.restart(unit);
  const started = await systemd.state(unit);
  await sleep(WATCH_MS);
  const { ActiveState, InvocationID } = await systemd.state(unit);
  if (ActiveState !== 'active' || InvocationID !== started.InvocationID)
    throw new Error(`The service is installed, but does not stay up. "${systemd.journalCommand(unit)}" says why.`);
  console.log(`The OTA updater ${BUILD.version} runs as ${unit}. Its settings are in ${environment}.`);
}
