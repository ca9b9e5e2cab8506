import { getVersion, listHostServices } from '@hostkeep/api-client';
import { type HubProcess, ScriptedAgent, serviceFacts } from '@hostkeep/testing';

export const WEB = 'registry.example.com/shop/web:stable';

/** A scripted host with one service in each state. */
export async function sampleHost(hub: HubProcess, hostname = 'web-1') {
  const agent = await ScriptedAgent.enroll(hub.admin, hostname, ['production']);
  const [db, proxy, billing] = ['db:16', 'proxy:latest', 'billing:latest'].map(
    (name) => `registry.example.com/shop/${name}`,
  );
  agent.services = [
    serviceFacts('web', WEB, '1.4.0'),
    serviceFacts('db', db!, '16.6'),
    serviceFacts('proxy', proxy!, '2.9.1', { user: 'edge', rootless: true }),
    serviceFacts('billing', billing!, '3.1.0'),
    serviceFacts('cache', null, '7.4.1', {
      image: `registry.example.com/shop/cache@sha256:${'c'.repeat(64)}`,
      image_kind: 'pinned',
    }),
  ];
  agent.registry.set(WEB, '1.5.0').set(db!, '16.6').set(db!.replace(':16', ':latest'), '17.2').set(proxy!, '2.9.1');
  agent.registry.set(billing!, { reason: 'registry-auth-failed', message: 'Run "podman login" on the host.' });
  await agent.connect({ agent_version: (await getVersion(hub.admin)).version });
  await listHostServices({ host: agent.hostId }, hub.admin);
  return agent;
}
