import * as api from '@hostkeep/api-client';
import type { DeployResult } from '@hostkeep/contracts';
import { type Command, NO_WAIT, textOf } from '../command';
import { everyPage, findHost } from '../find';
import { operationResult } from '../follow';
import { table } from '../format';
import { UsageError } from '../usage-error';

const services: Command = {
  name: 'services',
  args: ['[HOST]'],
  summary: 'List services with their update status',
  flags: {
    updates: { help: 'Only those with a newer image' },
    refresh: { help: 'Ask the hosts and the registries first' },
  },
  async run({ args: [name], flags }) {
    const filter = {
      host: name && (await findHost(name)).id,
      status: flags.updates ? ('tag_update_available' as const) : undefined,
    };
    if (flags.refresh) await api.listFleetServices({ ...filter, refresh: true, limit: 1 });
    const data = await everyPage((page) => api.listFleetServices({ ...page, ...filter }));
    const rows = data.map(({ hostname, slug, default_image: image, update }) => [
      hostname,
      slug,
      image,
      update.status + (update.reason ? ` (${update.reason})` : ''),
    ]);
    return { data, text: table(['host', 'service', 'image', 'status'], rows) };
  },
};

const deploy: Command = {
  name: 'deploy',
  args: ['HOST', '[SERVICE]'],
  summary: 'Pull and restart a service, or with --all each that has a newer image',
  flags: {
    all: { help: "Each of the host's services that has a newer image" },
    user: { value: 'USER', help: 'Whose service it is, if two have its name' },
    'dry-run': { help: 'Say what would be done' },
    reason: { value: 'TEXT', help: 'For the audit log' },
    ...NO_WAIT,
  },
  async run(call) {
    const {
      args: [name = '', slug],
      flags,
    } = call;
    if (!slug === !flags.all) throw new UsageError('Name a service, or give --all.');
    const [{ id: host }, body] = [
      await findHost(name),
      { dry_run: !!flags['dry-run'], reason: textOf(flags, 'reason') },
    ];
    const started = slug
      ? { skipped: [], ...(await api.deployService(slug, body, { host, user: textOf(flags, 'user') })) }
      : await api.deployServices({ ...body, only_updates: true }, { host });
    const skipped = started.skipped.map(({ slug: left, reason }) => `\nSkipped ${left}: ${reason}`).join('');
    if (!started.operation_id) return { data: started, text: `There is nothing to deploy.${skipped}` };
    return operationResult(call, { ...started, operation_id: started.operation_id }, (data) => {
      const rows = (data.result as DeployResult).services.map(({ unit, outcome, message }) => [unit, outcome, message]);
      return { data, text: table(['unit', 'outcome', ''], rows) + skipped };
    });
  },
};

export const SERVICE_COMMANDS = [services, deploy];
