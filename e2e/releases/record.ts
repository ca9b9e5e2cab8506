// `npx tsx e2e/releases/record.ts` keeps what this version stores, in a folder named after it. Later versions must open it all.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as api from '@hostkeep/api-client';
import { workspaceRoot } from '@hostkeep/scripts';
import {
  aptScan,
  aptUpdate,
  BackupJob,
  HUB_PROGRAM,
  HubProcess,
  OtaDevice,
  packageBytes,
  PASSWORD,
  RECORDED_AGE_KEY,
  RECORDED_KEY,
  scriptAction,
} from '@hostkeep/testing';
import { sampleHost } from '../support/sample-fleet';

const { version } = JSON.parse(readFileSync(join(workspaceRoot, 'package.json'), 'utf8'));
const out = join(import.meta.dirname, version);
if (existsSync(out)) throw new Error(`${out} exists, and a release's files never change.`);
mkdirSync(out);
const keep = (name: string, content: string | Buffer) => writeFileSync(join(out, name), content);
const pack = (name: string, dir: string, ...paths: string[]) =>
  execFileSync('tar', ['-czf', join(out, name), '--numeric-owner', '-C', dir, ...paths]);

const [hub, device] = [await HubProcess.start({ HOSTKEEP_SECRET_KEY: RECORDED_KEY }), await OtaDevice.create()];
try {
  const { admin, scratch } = hub;
  await api.createUser({ username: 'admin', password: PASSWORD, role: 'admin' }, admin);
  const agent = await sampleHost(hub);
  await scriptAction(admin, agent, 'apt_update_analyze', aptScan([aptUpdate('vim')]), 'Reading package lists');
  const plan = await api.createPlan({ name: 'Weekly', tags: ['production'], steps: [{ type: 'apt' }] }, admin);
  const location = {
    package_url: 'https://files.example.com/app.zip?signature=1',
    package_name: 'app.zip',
    package_size: 1,
    package_md5: '0'.repeat(32),
  };
  await api.registerOtaRelease({ version: '1.0', ...location }, admin);

  const [source, base] = [dirname(scratch.write('source/note.txt', 'kept')), scratch.path('snapshots')];
  symlinkSync('note.txt', join(source, 'link'));
  mkdirSync(base);
  await api.saveSecret('hub', 'age', { type: 'age', identity: RECORDED_AGE_KEY }, admin);
  const specs = {
    archive: {},
    raw: { format: 'raw_tree_v1' },
    encrypted: { encryption: { type: 'age', secret_name: 'age' } },
  };
  const paths = [
    `/api/plans/${plan.id}`,
    '/api/users',
    '/api/ota/releases',
    '/api/updates',
    '/api/executions',
    '/api/operations',
  ];
  for (const [id, spec] of Object.entries(specs)) {
    const job = await BackupJob.create(admin, 'hub', [source], { type: 'local_dir', base_dir: base }, spec, {
      id,
      name: id,
    });
    await api.pinSnapshot(id, await job.backUp(), admin);
    paths.push(`/api/jobs/${id}/snapshots`);
  }
  const { token } = await api.createApiToken({ name: 'recorded', role: 'admin' }, admin);
  paths.push('/api/audit', `/api/hosts/${agent.hostId}/update-snapshot`);
  const replies: Record<string, unknown> = {};
  for (const path of paths) replies[path] = (await api.http.get(path, admin)).data;
  keep(
    'expected.json',
    `${JSON.stringify({ token, agent: { id: agent.hostId, token: agent.token }, source, replies }, null, 2)}\n`,
  );
  await hub.halt();
  execFileSync(process.execPath, [HUB_PROGRAM, 'db', 'backup', join(out, 'database-backup.gz')], {
    env: { HOSTKEEP_DATA_DIR: scratch.path('data') },
  });
  keep('hostkeep.sqlite.gz', gzipSync(readFileSync(scratch.path('data/hostkeep.sqlite'))));
  pack('snapshots.tar.gz', base, '.');

  await device.start();
  await device.run(
    'download',
    device.server.offer(
      '2.0.0',
      packageBytes('2.0.0', [{ name: 'app', src: 'app', dst: `${device.opt}/app` }], { app: 'two' }),
    ),
  );
  await device.stop();
  pack('ota-state.tar.gz', device.workDir, 'tmp');

  const config = {
    hub_url: 'https://hub.example.com',
    ca_file: '/etc/ssl/hub.pem',
    allow_plain_http: false,
    accept: ['services', 'hooks'],
    hooks: { drain: { command: '/usr/local/bin/drain', timeout_seconds: 60 } },
    deploy_settle_seconds: 20,
  };
  keep('agent-config.json', `${JSON.stringify(config, null, 2)}\n`);
  keep('openapi.json.gz', gzipSync(readFileSync(join(workspaceRoot, 'libs/api-client/openapi.json'))));
} finally {
  await Promise.all([hub.dispose(), device.dispose()]);
}
process.exit(0);
