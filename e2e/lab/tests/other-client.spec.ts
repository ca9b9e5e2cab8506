import { readFileSync } from 'node:fs';
import { eventually } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import { generateApi } from 'swagger-typescript-api';
import ts from 'typescript';
import { test } from './fixtures';

test('a client that another generator made from the served document completes a backup and a deploy', async ({
  lab,
}) => {
  const { hub, guest, hostId } = lab;
  const spec = await (await fetch(`${hub.url}/api/openapi.json`)).json();
  await generateApi({
    spec,
    output: hub.scratch.path('client'),
    fileName: 'client.ts',
    silent: true,
    moduleNameIndex: 0,
  });
  const { outputText } = ts.transpileModule(readFileSync(hub.scratch.path('client/client.ts'), 'utf8'), {
    compilerOptions: { module: 'esnext', target: 'es2022' } as never,
  });
  const { Api } = await import(hub.scratch.write('client/client.mjs', outputText));
  const { api } = new Api({ baseUrl: hub.url, baseApiParams: { headers: hub.admin.headers } });
  const end = ({ data }) =>
    eventually(
      'the operation',
      async () => (await api.getOperation(data.operation_id)).data.finished_at && api.getOperation(data.operation_id),
      90_000,
    );

  await guest.sh('mkdir -p /srv/site /srv/backups; echo kept > /srv/site/page');
  const jobSpec = {
    v: 1,
    type: 'filesystem',
    source: { paths: ['/srv/site'] },
    target: { type: 'local_dir', base_dir: '/srv/backups' },
  };
  const { data: job } = await api.createJob({ name: 'Site', node_id: hostId, spec: jobSpec });
  expect((await end(await api.startRun(job.id))).data.status).toBe('succeeded');
  expect((await api.listSnapshots(job.id, { status: ['present'] })).data.items).toMatchObject([{ source_files: 1 }]);

  await lab.runFirstVersion('other');
  await lab.registry.push('other:latest', { version: '2.0' });
  await api.listHostServices({ host: hostId, refresh: true });
  expect(
    (await end(await api.deployService('other', { host: hostId }, { reason: 'another client' }))).data.status,
  ).toBe('succeeded');
  expect(await lab.versionOf('other')).toBe('2.0');
  await expect(api.getHost('nobody')).rejects.toMatchObject({ status: 404, error: { code: 'host_not_found' } });
});
