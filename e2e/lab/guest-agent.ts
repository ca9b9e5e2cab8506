import { createEnrollmentToken } from '@hostkeep/api-client';
import { installCommand } from '@hostkeep/contracts';
import type { HubProcess } from '@hostkeep/testing';
import type { Guest } from './guest';

/** Runs an "Add host" line in the guest, and gives the new host's id. The line ends only once the agent is connected. */
export async function runInstallLine(guest: Guest, line: string, user = 'root') {
  return /as host (\w+)/.exec(await guest.sh(line, user))![1]!;
}

export async function installAgent(guest: Guest, hub: HubProcess, config: object = {}) {
  guest.write('/var/lib/hostkeep-agent/config.json', JSON.stringify({ deploy_settle_seconds: 3, ...config }));
  const { token } = await createEnrollmentToken({}, hub.admin);
  return runInstallLine(guest, installCommand({ hubUrl: hub.url, token }));
}
