import { existsSync } from 'node:fs';
import { mkdir, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';

import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs } from 'node:util';
import { AGENT_SERVICE_NAME, BUILD } from '@hostkeep/contracts';
import { ownAccount, runOrThrow, writeDurably } from '@hostkeep/shell';
import { placeBinary, requireInstallable } from '../install/place-binary';
import { saveEnvironment } from '../install/service-environment';
import { serviceUnit } from '../install/service-unit';
import { GUARD_SCRIPT } from '../self-update/guard-script';
import { agentDir, connectedMarker } from '../state/agent-dir';
import { requireCredential } from '../state/credential';

const CONNECT_LIMIT_MS = 30_000;

/** Puts this executable in place and runs it as a systemd service: the system's for root, the user's own otherwise. */
export async function install(args: string[]): Promise<void> {
  parseArgs({ args, options: {} });
  requireInstallable();
  const dir = agentDir();
  await requireCredential(dir);

  const { uid, name, home, configHome, runtimeDir } = ownAccount();
  const isSystem = uid === 0;
  // After su or sudo this variable is unset, and systemctl --user cannot do without it.
  const { shell } = ownAccount(isSystem ? process.env : { ...process.env, XDG_RUNTIME_DIR: runtimeDir });
  const scope = isSystem ? [] : ['--user'];
  const systemctl = (...words: string[]): Promise<string> => runOrThrow(shell, ['systemctl', ...scope, ...words]);
  const lingers =
    isSystem ||
    existsSync(`/var/lib/systemd/linger/${name}`) ||
    (await shell.run(['loginctl', '--no-ask-password', 'enable-linger'])).code === 0;

  const binary = await placeBinary(isSystem ? '/usr/local/bin' : join(home, '.local/bin'));
  const guard = join(dir, 'guard.sh');
  const unit = join(
    isSystem ? '/etc/systemd/system' : join(configHome, 'systemd/user'),
    `${AGENT_SERVICE_NAME}.service`,
  );
  await mkdir(dirname(unit), { recursive: true });
  const environment = await saveEnvironment(dir, process.env);
  await writeDurably(guard, GUARD_SCRIPT);
  await writeDurably(unit, serviceUnit({ guard, binary, agentDir: dir, isSystem, environment }), 0o644);

  await systemctl('daemon-reload');
  await systemctl('enable', AGENT_SERVICE_NAME);
  await rm(connectedMarker(dir), { force: true });
  await systemctl('restart', AGENT_SERVICE_NAME);
  for (const since = performance.now(); !existsSync(connectedMarker(dir)); await sleep(200)) {
    if (performance.now() - since < CONNECT_LIMIT_MS) continue;
    const journal = ['journalctl', ...scope, '-u', AGENT_SERVICE_NAME].join(' ');
    throw new Error(
      `The service is installed, but has not connected within 30 s. "${journal}" says why. A proxy must pass WebSockets.`,
    );
  }
  console.log(`Hostkeep agent ${BUILD.version} is installed as ${binary}, and connected.`);
  if (!lingers) console.log(`It stops when you log out. To keep it running: sudo loginctl enable-linger ${name}`);
}
