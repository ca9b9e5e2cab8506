import * as api from '@hostkeep/api-client';
import {
  access,
  BackupJob,
  readOpenApi,
  RECORDED_AGE_KEY,
  RECORDED_KEY,
  RELEASES,
  ScriptedAgent,
  treeOf,
} from '@hostkeep/testing';
import { apiCompare } from 'api-smart-diff';
import { describe, expect, it, onTestFinished } from 'vitest';
import { dbCommand } from '../src/cli/db-command';
import { TestHub } from './support/test-hub';

const current = readOpenApi();

function breakingChanges(before: object, after: object) {
  return apiCompare(structuredClone(before), structuredClone(after))
    .diffs.filter(({ type }) => type === 'breaking')
    .map(({ action, path }) => `${action} ${path.join(' ')}`);
}

/** By route, the least role that may call it. */
function rolesOf({ paths }: any) {
  return Object.values<any>(paths).flatMap((methods) =>
    Object.values<any>(methods).map((route) => [route.operationId, route['x-role']]),
  );
}

async function newHub() {
  const hub = await new TestHub().configure({ HOSTKEEP_SECRET_KEY: RECORDED_KEY });
  onTestFinished(() => hub.dispose());
  return hub;
}

it('has a release to hold the present to', () => expect(RELEASES).not.toEqual([]));

describe.each(RELEASES)('what $version left', (release) => {
  const expected = JSON.parse(release.read('expected.json').toString());

  it('a program for its API still works', () => {
    const before = JSON.parse(release.read('openapi.json.gz').toString());
    expect(breakingChanges(before, current)).toEqual([]);
    expect(rolesOf(current)).toEqual(expect.arrayContaining(rolesOf(before)));
  });

  it.each(['its database', 'its backup of the database'])('%s opens whole', async (what) => {
    const hub = await newHub();
    if (what === 'its database') {
      hub.scratch.write('data/hostkeep.sqlite', release.read('hostkeep.sqlite.gz'));
      if (hub.settings.databaseUrl) await hub.command(dbCommand, 'copy');
    } else await hub.command(dbCommand, 'restore', release.path('database-backup.gz'));
    // Nothing may expire, however old the release is, and host "hub" keeps the name that it had.
    for (const name of Object.keys(hub.settings)) if (name.endsWith('KeepMs')) hub.settings[name] = 1e12;
    hub.settings.hubHost = 'off';
    await hub.restart();
    for (const [path, reply] of Object.entries(expected.replies))
      expect((await api.http.get(path, access(hub.url, expected.token))).data, path).toMatchObject(reply as object);
    await hub.signIn('admin');
    await new ScriptedAgent(hub.url, expected.agent.id, expected.agent.token, 'web-1').connect();
  });

  it('its snapshots of each format are found, verified and restored', async () => {
    const hub = await newHub();
    await hub.restart();
    const base = hub.scratch.path('snapshots');
    release.unpack('snapshots.tar.gz', base);
    await api.saveSecret('hub', 'age', { type: 'age', identity: RECORDED_AGE_KEY }, hub.admin);
    for (const id of ['archive', 'raw', 'encrypted']) {
      const job = await BackupJob.create(
        hub.admin,
        'hub',
        ['/srv'],
        { type: 'local_dir', base_dir: base },
        {},
        { id, name: id },
      );
      await job.scan();
      const [runId] = (await job.list()) as [string];
      expect((await job.verify(runId)).status).toBe('succeeded');
      await job.restore(runId, { dest_dir: hub.scratch.path(id) });
      expect(treeOf(hub.scratch.path(id, expected.source))).toEqual({ 'note.txt': 'kept', link: '-> note.txt' });
    }
  });
});

it.each<[string, (document: any) => unknown]>([
  ['a route that is gone', ({ paths }) => delete paths['/api/hosts/summary']],
  ["a reply's field that is gone", ({ components }) => delete components.schemas.HostDto.properties.hostname],
  [
    "a reply's field of another type",
    ({ components }) => (components.schemas.HostDto.properties.online.type = 'string'),
  ],
  ['a field that is now required', ({ components }) => components.schemas.RestoreDto.required.push('paths')],
  ['a filter that is gone', ({ paths }) => paths['/api/hosts'].get.parameters.pop()],
])('the comparison notices %s', (_, change) => {
  const pick = ({ paths, ...rest }: any) => ({
    ...rest,
    paths: Object.fromEntries(
      Object.entries(paths).filter(([path]) => /^\/api\/hosts(\/summary)?$|restore$/.test(path)),
    ),
  });
  const changed = structuredClone(current);
  change(changed);
  expect(breakingChanges(pick(current), pick(changed))).not.toEqual([]);
});
