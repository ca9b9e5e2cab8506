import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { text } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import { AGENT_ENROLL_PATH } from '@hostkeep/contracts';
import { errorMessage, writeDurably, writeJsonDurably } from '@hostkeep/shell';
import * as v from 'valibot';
import { describeHost } from '../connection/describe-host';
import { type HubAddress, hubAddress, requestHub } from '../connection/hub-address';
import { type AgentConfig, configPath, loadConfig } from '../state/agent-config';
import { agentDir, makePrivateDir } from '../state/agent-dir';
import { type Credential, credentialPath, credentialSchema, saveCredential } from '../state/credential';

const replySchema = v.pipe(v.string(), v.parseJson(), v.union([credentialSchema, v.object({ message: v.string() })]));

export async function enroll(args: string[]): Promise<void> {
  const { values } = parseArgs({
    args,
    options: {
      hub: { type: 'string' },
      token: { type: 'string' },
      'ca-file': { type: 'string' },
      'allow-plain-http': { type: 'boolean' },
      force: { type: 'boolean' },
    },
  });
  if (!values.hub || !values.token)
    throw new Error('enroll needs --hub URL and --token TOKEN. "Add host" in the hub shows both.');
  const dir = agentDir();
  if (existsSync(credentialPath(dir)) && !values.force) {
    throw new Error(`This host is already enrolled in ${dir}. Add --force to enrol it as a new host.`);
  }

  const config: AgentConfig = {
    ...(await loadConfig(dir)),
    hub_url: values.hub.trim(),
    ca_file: values['ca-file'] && resolve(values['ca-file']),
    allow_plain_http: values['allow-plain-http'],
  };
  const hub = await hubAddress(config);
  // The token works once, so a folder that cannot be made must show before it is spent.
  await makePrivateDir(dir);
  const credential = await redeem(hub, values.token.trim());
  // A copy, because the file that was named may be in a folder that does not last.
  const caFile = hub.ca && join(dir, 'hub-ca.pem');
  if (caFile) await writeDurably(caFile, hub.ca ?? '');
  await writeJsonDurably(configPath(dir), { ...config, hub_url: hub.origin, ca_file: caFile });
  await saveCredential(dir, credential);
  console.log(`Enrolled with ${hub.origin} as host ${credential.host_id}.`);
}

async function redeem(hub: HubAddress, token: string): Promise<Credential> {
  const { hostname } = await describeHost();
  const options = { method: 'POST', headers: { 'content-type': 'application/json' }, timeout: 15_000 };
  const response = await requestHub(hub, AGENT_ENROLL_PATH, options, JSON.stringify({ token, hostname })).catch(
    (error: unknown) => {
      const hint = /certificate/i.test(errorMessage(error)) ? ' If it has a private CA, pass --ca-file.' : '';
      throw new Error(`Cannot reach ${hub.origin}: ${errorMessage(error)}.${hint}`);
    },
  );
  const reply = v.safeParse(replySchema, await text(response));
  if (!reply.success)
    throw new Error(`${hub.origin} answered HTTP ${response.statusCode ?? 0}, and not as a Hostkeep hub would.`);
  if ('message' in reply.output) throw new Error(reply.output.message);
  return reply.output;
}
