import * as api from '@hostkeep/api-client';
import { type Command, NO_WAIT, textOf } from '../command';
import { everyPage, findHost } from '../find';
import { operationResult } from '../follow';
import { table } from '../format';

const status: Command = {
  name: 'status',
  summary: 'Say what needs attention',
  async run() {
    const [{ version }, hosts, updates, { history: _history, ...overview }, alerts] = await Promise.all([
      api.getVersion(),
      api.getHostSummary(),
      api.getUpdateSummary(),
      api.getOverview({ days: 1 }),
      api.getAlertSummary(),
    ]);
    const { pending } = overview;
    const rows = [
      ['Hub', version],
      [
        'Hosts',
        `${hosts.online} of ${hosts.total} online, ${hosts.behind} with an older agent, ${updates.hosts_to_reboot} to reboot`,
      ],
      ['Packages', `${pending.updates} updates, ${pending.security_updates} for security`],
      ['Services', `${pending.service_updates} with a newer image`],
      ['Backups', `${overview.healthy_jobs} of ${overview.jobs} jobs healthy`],
      ['Alerts', `${alerts.open} open`],
    ];
    return { data: { version, hosts, updates, alerts, ...overview }, text: table([], rows) };
  },
};

const hosts: Command = {
  name: 'hosts',
  summary: 'List hosts',
  flags: { tag: { value: 'TAG', help: 'Only those with this tag' } },
  async run({ flags }) {
    const data = await everyPage((page) => api.listHosts({ ...page, tag: textOf(flags, 'tag') }));
    const rows = data.map((host) => [
      host.hostname,
      host.online ? 'online' : 'offline',
      host.transport === 'ssh' ? 'SSH' : `${host.agent_version}${host.agent_behind ? ' (behind)' : ''}`,
      host.tags.join(','),
      host.id,
    ]);
    return { data, text: table(['name', 'status', 'agent', 'tags', 'id'], rows) };
  },
};

const scan: Command = {
  name: 'scan',
  args: ['HOST'],
  summary: "Fetch a host's package lists, and list its updates",
  flags: NO_WAIT,
  async run(call) {
    const { id } = await findHost(call.args[0] ?? '');
    return operationResult(call, await api.startAction(id, { action: 'apt_update_analyze' }), async () => {
      const data = await api.getUpdateSnapshot(id);
      const rows = [data.apt.packages, data.apt.installed, data.apt.removed, data.apt.deferred]
        .flatMap((list) => list ?? [])
        .map((item) => [
          item.name,
          item.currentVersion,
          item.targetVersion,
          item.reason ?? item.operation,
          item.severityHint === 'security' ? 'security' : '',
        ]);
      const notes = [
        ...(data.errors ?? []).map(({ message }) => message),
        ...(data.apt.rebootRequired ? ['It needs a reboot.'] : []),
      ];
      const list = table(
        ['package', 'from', 'to', 'change', ''],
        rows,
        data.apt.enabled ? 'No updates.' : 'It has no APT.',
      );
      return { data, text: [list, ...notes].join('\n') };
    });
  },
};

export const FLEET_COMMANDS = [status, hosts, scan];
