import { copyFileSync } from 'node:fs';
import { createEnrollmentToken, getHost } from '@hostkeep/api-client';
import { AGENT_PROGRAM, eventually, type HubProcess } from '@hostkeep/testing';
import type { Guest } from './guest';

const UNIT = '[Service]\nExecStart=/usr/local/bin/hostkeep-agent run\nRestart=always\nRestartSec=1\n';

/** Enrols the guest and runs its agent under systemd. Resolves with the host's id once it is online. */
export async function installAgent(guest: Guest, hub: HubProcess, config: object = { deploy_settle_seconds: 3 }) {
  copyFileSync(process.execPath, guest.path('/usr/local/bin/node'));
  copyFileSync(AGENT_PROGRAM, guest.path('/usr/local/bin/hostkeep-agent'));
  guest.write('/etc/systemd/system/hostkeep-agent.service', UNIT);
  guest.write('/var/lib/hostkeep-agent/config.json', JSON.stringify(config));
  const { token } = await createEnrollmentToken({}, hub.admin);
  const said = await guest.sh(
    `chmod +x /usr/local/bin/*; hostkeep-agent enroll --hub ${hub.url} --token ${token}; systemctl start hostkeep-agent`,
  );
  const hostId = /as host (\w+)/.exec(said)![1]!;
  await eventually('the agent to connect', async () => (await getHost(hostId, hub.admin)).online);
  return hostId;
}
