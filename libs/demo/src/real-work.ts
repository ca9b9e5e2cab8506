// What real agents do in the demo's folder.
import { randomBytes } from 'node:crypto';
import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import * as api from '@hostkeep/api-client';
import { packFolder } from '@hostkeep/ota';
import { ended, until } from './wait';

export async function backUpFiles(dir: string, hostId: string): Promise<void> {
  const [site, target] = [join(dir, 'site'), { type: 'local_dir' as const, base_dir: join(dir, 'backups') }];
  await Promise.all([mkdir(join(site, 'uploads'), { recursive: true }), mkdir(target.base_dir)]);
  const create = (name: string, path: string): Promise<api.JobDto> =>
    api.createJob({
      name,
      node_id: hostId,
      schedule: '0 3 * * *',
      spec: { v: 1, type: 'filesystem', source: { paths: [path] }, target, retention: { keep_last: 2 } },
    });
  const { id } = await create('Web site', site);
  const runs: string[] = [];
  for (let day = 1; day <= 4; day++) {
    await writeFile(join(site, 'index.html'), `<h1>Day ${day}</h1>\n`);
    await writeFile(join(site, 'uploads', `photo-${day}.bin`), randomBytes(400_000));
    const started = api.startRun(id);
    await ended(started);
    runs.push((await started).run_id);
  }
  const [first = '', , , last = ''] = runs;
  await api.pinSnapshot(id, first);
  await ended(api.verifySnapshot(id, last));
  await ended(api.restoreSnapshot(id, last, { dest_dir: join(dir, 'restored') }));
  await ended(api.startRun((await create('A folder that is missing', join(dir, 'missing'))).id), 'failed');
}

/** The first version is installed, and the second is left to roll out. */
export async function installPackage(dir: string, opt: string, hostId: string): Promise<void> {
  const folder = join(dir, 'package');
  await mkdir(join(folder, 'kiosk'), { recursive: true });
  const upload = async (version: string): Promise<api.OtaReleaseDto> => {
    const [manifest, zip] = [
      { version, modules: [{ name: 'kiosk', src: 'kiosk', dst: join(opt, 'kiosk') }] },
      join(dir, `kiosk-${version}.zip`),
    ];
    await writeFile(join(folder, 'manifest.json'), JSON.stringify(manifest, null, 2));
    await writeFile(join(folder, 'kiosk/version.txt'), `${version}\n`);
    await packFolder(folder, zip, []);
    return api.uploadOtaRelease(new Blob([await readFile(zip)]), { package_name: basename(zip) });
  };
  const { id } = await api.startOtaRollout({
    release_id: (await upload('1.0.0')).id,
    host_ids: [hostId],
    confirm: '1.0.0',
  });
  await until('the rollout', async () => (await api.getOtaRollout(id)).completed_at);
  const { status, halted_reason: reason } = await api.getOtaRollout(id);
  if (status !== 'completed') throw new Error(`The demo's rollout ended as ${status}. ${reason ?? ''}`);
  await upload('1.1.0');
}
