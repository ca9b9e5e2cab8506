import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import * as api from '@hostkeep/api-client';
import { readTextIfPresent } from '@hostkeep/shell';
import { type Command, listOf, NO_WAIT, textOf } from '../command';
import { everyPage, findHost, findRelease } from '../find';
import { follow, withBar } from '../follow';
import { minute, size, table } from '../format';
import { UsageError } from '../usage-error';

const upload: Command = {
  name: 'ota upload',
  args: ['FILE'],
  summary: 'Upload a package as a release, with FILE.sig if that is there',
  async run({ args: [path = ''] }) {
    const stats = await stat(path).catch(() => null);
    if (!stats?.isFile()) throw new Error(`There is no file ${path}.`);
    const query = { package_name: basename(path), package_signature: (await readTextIfPresent(`${path}.sig`))?.trim() };
    const data = await withBar((show) =>
      api.uploadOtaRelease(createReadStream(path) as unknown as Blob, query, {
        headers: { 'Content-Length': stats.size },
        timeout: 0,
        onUploadProgress: ({ loaded }) => show({ done: loaded, total: stats.size, label: 'uploading' }),
      }),
    );
    return {
      data,
      text: [`Release ${data.id} is version ${data.version}, ${size(data.package_size)}.`, ...data.warnings].join('\n'),
    };
  },
};

const releases: Command = {
  name: 'ota releases',
  summary: 'List releases',
  async run() {
    const data = await everyPage(api.listOtaReleases);
    const rows = data.map((release) => [
      release.version,
      size(release.package_size),
      release.installed_on,
      minute(release.created_at),
      release.id,
    ]);
    return { data, text: table(['version', 'size', 'devices', 'added', 'id'], rows) };
  },
};

const rollout: Command = {
  name: 'ota rollout',
  args: ['RELEASE'],
  summary: 'Install a release on hosts',
  flags: {
    host: { value: 'HOST', multiple: true, help: 'A host; the first is the canary' },
    tag: { value: 'TAG', multiple: true, help: 'The hosts with this tag' },
    confirm: { value: 'VERSION', help: "The release's version. Without it, the hosts are only listed" },
    'batch-size': { value: 'N', help: 'Hosts at a time after the canary; 1 by default' },
    'download-first': { help: 'Download everywhere before the first install' },
    ...NO_WAIT,
  },
  async run({ args: [name = ''], flags, waits }) {
    const [hosts, tags, confirm] = [listOf(flags, 'host'), listOf(flags, 'tag'), textOf(flags, 'confirm')];
    if (hosts.length + tags.length === 0) throw new UsageError('Give --host or --tag.');
    const { id: releaseId, version } = await findRelease(name);
    const selection = {
      release_id: releaseId,
      host_ids: (await Promise.all(hosts.map(findHost))).map(({ id }) => id),
      tags,
    };
    if (confirm === undefined) {
      const { total, devices } = await api.previewOtaRollout(selection);
      const names = devices.map(({ hostname }) => hostname).join(', ');
      throw new UsageError(
        `This would install ${version} on ${total} hosts: ${names}. Add --confirm ${version} to go on.`,
      );
    }
    const pace = { batch_size: Number(flags['batch-size'] ?? 1), download_first: !!flags['download-first'] };
    const started = await api.startOtaRollout({ ...selection, ...pace, confirm });
    if (!waits) return { data: started, text: `Started the rollout ${started.id}.` };
    const ended = await follow(
      () => api.getOtaRollout(started.id),
      ({ status, phase, counts }) =>
        status === 'running'
          ? { done: counts.succeeded + counts.skipped, total: counts.total, label: phase ?? '' }
          : null,
    );
    const devices = await everyPage((page) => api.listOtaRolloutDevices(started.id, page));
    const rows = devices.map(({ hostname, status, error }) => [hostname, status, error?.message]);
    return {
      data: { ...ended, devices },
      text: `${table(['host', 'status', ''], rows)}\nThe rollout of ${version} ended as ${ended.status}.`,
      hasFailed: ended.status !== 'completed',
    };
  },
};

export const OTA_COMMANDS = [upload, releases, rollout];
