import { type ActionType, startAction } from '@hostkeep/api-client';
import type { ApiAccess } from './api-access';
import type { ScriptedAgent } from './scripted-agent';

export function aptUpdate(name: string, more = {}) {
  const versions = { currentVersion: '1.0', targetVersion: '1.1' };
  return {
    name,
    arch: 'amd64',
    ...versions,
    origin: 'Debian:13/stable',
    operation: 'upgrade',
    severityHint: 'normal',
    ...more,
  };
}

/** What a host reports for a scan that found these upgrades. */
export function aptScan(packages: object[], more = {}) {
  const probe = { os: { family: 'debian', version: '13' }, machineKind: 'vm', hasApt: true, hasDocker: false };
  const detail = { enabled: true, count: packages.length, rebootRequired: false, packages, ...more };
  return { scan: { probe, apt: { detail, errors: [], isFresh: true } } };
}

/** Starts an action, and has the agent end it with this result. Gives its id. */
export async function scriptAction(
  admin: ApiAccess,
  agent: ScriptedAgent,
  action: ActionType,
  result: object,
  ...lines: string[]
) {
  const { operation_id: id } = await startAction(agent.hostId, { action }, admin);
  await agent.next(`command.${action}`);
  agent.log(id, 1, ...lines);
  await agent.finish(id, { status: 'succeeded', result });
  return id;
}
