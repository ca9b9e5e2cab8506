import * as api from '@hostkeep/api-client';
import {
  access,
  aptScan,
  aptUpdate,
  callTool,
  connectMcp,
  eventually,
  finished,
  refusal,
  scriptAction,
  ScriptedAgent,
} from '@hostkeep/testing';
import { Ajv } from 'ajv';
import { describe, expect, it } from 'vitest';
import { isScanDue } from '../src/system-update/scan-schedule';
import { ScanScheduler } from '../src/system-update/scan-scheduler';
import { LONG_AGO, useHub } from './support/test-hub';

const hub = useHub();
const host = async (name: string) => (await ScriptedAgent.enroll(hub.admin, name)).connect();
const start = (id: string, action: api.ActionType, params = {}, caller = hub.admin) =>
  api.startAction(id, { action, params }, caller);
const SECURITY = { severityHint: 'security', origin: 'Debian-Security:13/stable-security' };

describe('the records', () => {
  it('of the first version are valid by the published schemas, and one without its apt block is not', async () => {
    const isValid = async (name: string, value: object) =>
      new Ajv({ validateFormats: false }).validate(
        (await api.http.get(`/api/schemas/${name}.json`, hub.anonymous)).data,
        value,
      );
    const apt = {
      enabled: true,
      count: 1,
      rebootRequired: false,
      packages: [{ name: 'a', currentVersion: null, targetVersion: '1', origin: null }],
    };
    const snapshot = {
      machineId: 'm',
      hostname: 'h',
      os: { family: 'debian', version: '12' },
      checkedAt: LONG_AGO,
      status: 'ok',
      apt,
    };
    const times = { startedAt: LONG_AGO, finishedAt: LONG_AGO };
    const execution = {
      executionId: 'e',
      machineId: 'm',
      ...times,
      mode: 'manual',
      action: 'reboot',
      status: 'ok',
      rebootRequiredAfterRun: false,
      importantLogLines: [],
      rawLogRef: '',
      reportRef: '',
    };
    const verdicts = [
      isValid('update-snapshot', snapshot),
      isValid('execution-result', execution),
      isValid('update-snapshot', { ...snapshot, apt: undefined }),
    ];
    expect(await Promise.all(verdicts)).toEqual([true, true, false]);
  });

  it('of an action are its result, its derived rows, its log and its report, each with its own expiry', async () => {
    const agent = await host('<b>records');
    expect((await refusal(api.getUpdateSnapshot(agent.hostId, hub.admin))).code).toBe('update_snapshot_not_found');
    await scriptAction(hub.admin, agent, 'apt_update_analyze', aptScan([aptUpdate('vim')]));
    const applied = [
      { name: 'vim', arch: 'amd64', fromVersion: '1.0', toVersion: '1.1', operation: 'upgraded', origin: 'a|b' },
    ];
    const errors = [{ source: 'apt', kind: 'conffile_kept', severity: 'warning', message: 'kept | [x](y)\0' }];
    const apt = { planned: [], applied, installed: [], removed: [], held: [], rebootRequiredAfterRun: false };
    const id = await scriptAction(
      hub.admin,
      agent,
      'apt_upgrade',
      { ...aptScan([]), apt, errors, exitCode: 0 },
      'Reading lists',
      'Inst vim [1.0]',
    );
    expect(await api.getExecution(id, hub.admin)).toMatchObject({
      mode: 'manual',
      status: 'warning',
      importantLogLines: ['Inst vim [1.0]'],
      apt,
    });
    expect((await api.getOperation(id, hub.admin)).result).toBeNull();
    expect(await hub.sql('SELECT dedup_key FROM apt_applied_packages')).toEqual([
      { dedup_key: 'debian|vim|1.0|1.1|a|b' },
    ]);
    expect(await hub.sql('SELECT kind FROM apt_errors UNION ALL SELECT package_name FROM important_messages')).toEqual([
      { kind: 'conffile_kept' },
      { kind: 'vim' },
    ]);
    expect((await api.listExecutions({ package: 'vim' }, hub.admin)).items).toMatchObject([{ id }]);
    expect(await api.getExecutionLog(id, hub.admin)).toContain('Reading lists');
    expect(await api.getExecutionReport(id, hub.admin)).toMatch(
      /^# apt_upgrade on \\<b\\>records.*kept \\\| \\\[x\\\].*\| vim:amd64 \| upgraded/s,
    );

    const age = async (days: number) => {
      const at = new Date(Date.now() - days * 86_400_000).toISOString();
      for (const change of [
        'raw_artifacts SET created_at',
        'executions SET finished_at',
        'operations SET finished_at',
        'update_snapshots SET checked_at',
      ])
        await hub.sql(`UPDATE ${change} = '${at}'`);
      for (const job of ['expire.executions', 'expire.operations']) await hub.fire(job);
      const calls = [api.getExecutionLog, api.getExecutionReport, api.getExecution].map((get) =>
        get(id, hub.admin).then(
          () => 200,
          (error) => error.status,
        ),
      );
      return Promise.all(calls);
    };
    expect([await age(29), await age(31), await age(181), await age(366)]).toEqual([
      [200, 200, 200],
      [410, 200, 200],
      [410, 410, 200],
      [404, 404, 404],
    ]);
    expect([
      (await hub.sql('SELECT id FROM update_snapshots')).length,
      (await api.getUpdateSnapshot(agent.hostId, hub.admin)).status,
    ]).toEqual([1, 'ok']);
  });

  it('never show a success for a report that is not valid, a cancel, or a host that does not come back', async () => {
    const agent = await host('endings');
    const errorOf = async (id: string) => (await finished(hub.admin, id), api.getExecution(id, hub.admin));
    expect(await errorOf(await scriptAction(hub.admin, agent, 'apt_upgrade', { apt: 'done' }))).toMatchObject({
      status: 'error',
    });
    const reboot = (await start(agent.hostId, 'reboot_verified', { timeoutSeconds: 2 })).operation_id;
    const queued = (await start(agent.hostId, 'apt_clean')).operation_id;
    expect((await refusal(api.getExecution(reboot, hub.admin))).code).toBe('execution_running');
    await api.cancelOperation(queued, hub.admin);
    expect(await errorOf(queued)).toMatchObject({ status: 'error', errors: [{ kind: 'cancelled' }] });
    await agent.disconnect();
    await hub.sql(`UPDATE operations SET started_at = '${LONG_AGO}' WHERE id = '${reboot}'`);
    expect((await errorOf(reboot)).reboot).toMatchObject({ status: 'machine_did_not_return' });
  });
});

describe('an action', () => {
  it("on the hub's own machine is refused unless it is a scan, which says that there is no APT or Docker", async () => {
    for (const action of ['apt_dist_upgrade', 'reboot'] as const)
      expect((await refusal(start('hub', action))).code).toBe('refused_by_host');
    for (const action of ['machine_probe', 'apt_update_analyze', 'docker_scan'] as const)
      expect((await finished(hub.admin, (await start('hub', action)).operation_id)).status).toBe('succeeded');
    expect(await api.getUpdateSnapshot('hub', hub.admin)).toMatchObject({
      status: 'unknown',
      apt: { enabled: false },
      errors: [{ kind: 'apt_missing' }, { kind: 'docker_missing' }],
    });
  });

  it('needs its role and an enabled stack, and its secrets reach the host and nothing else', async () => {
    const agent = await host('guarded');
    const operator = access(hub.url, (await api.createApiToken({ name: 'op', role: 'operator' }, hub.admin)).token);
    expect((await refusal(start(agent.hostId, 'apt_upgrade', {}, operator))).status).toBe(403);
    expect((await refusal(start(agent.hostId, 'docker_compose_apply', { stackDir: '/srv/a' }, operator))).code).toBe(
      'stack_not_enabled',
    );
    expect(
      (await refusal(api.changeUpdateSettings(agent.hostId, { apt_proxy_mode: 'runtime' }, hub.admin))).message,
    ).toContain('needs apt_proxy');
    const settings = await api.changeUpdateSettings(
      agent.hostId,
      { apt_proxy_mode: 'runtime', apt_proxy: 'http://a:s3cr3t@proxy:3142' },
      hub.admin,
    );
    const params = { profiles: ['bootstrap'], operatorUser: 'jo', operatorPassword: 's3cr3t' };
    const { script } = await api.previewPostInstall({ params }, hub.admin);
    expect([settings.apt_proxy, script]).toEqual([
      'http://***@proxy:3142',
      expect.stringContaining("operatorPassword='********'"),
    ]);

    const { operation_id: id } = await start(agent.hostId, 'post_install', params);
    expect((await agent.next('command.post_install')).params.secrets).toEqual({
      aptProxy: 'http://a:s3cr3t@proxy:3142',
      operatorPassword: 's3cr3t',
    });
    expect((await refusal(api.cancelOperation(id, operator))).status).toBe(403);
    await agent.finish(id);
    for (const table of ['operations', 'audit_entries', 'host_update_settings', 'executions'])
      expect(JSON.stringify(await hub.sql(`SELECT * FROM ${table}`))).not.toContain('s3cr3t');
  });
});

describe('the fleet', () => {
  it('lists each update once, security first and page by page, and patches the hosts that can be', async () => {
    const agents = [await host('fleet-1'), await host('fleet-2'), await host('fleet-3')];
    const deferred = [aptUpdate('held', { operation: 'hold', reason: 'held' })];
    for (const agent of agents)
      await scriptAction(
        hub.admin,
        agent,
        'apt_update_analyze',
        aptScan(
          [aptUpdate('curl'), aptUpdate('openssl', SECURITY), aptUpdate('openssl', { ...SECURITY, arch: 'i386' })],
          { deferred },
        ),
      );
    const first = await api.listPendingUpdates({ limit: 2 }, hub.admin);
    const rest = await api.listPendingUpdates({ cursor: first.next_cursor! }, hub.admin);
    expect([...first.items, ...rest.items]).toMatchObject([
      { name: 'openssl', hosts: 3, is_security: true },
      { name: 'curl' },
      { name: 'held', is_deferred: true },
    ]);
    expect((await api.getUpdateSummary(hub.admin)).hosts_with_security_updates).toBe(3);

    await agents[2]!.disconnect();
    await eventually('it to be offline', async () => !(await api.getHost(agents[2]!.hostId, hub.admin)).online);
    const key = first.items[0]!.dedup_key;
    const { hosts } = await api.patchHosts(
      { dedup_key: key, host_ids: [agents[0]!.hostId, agents[2]!.hostId, 'hub'] },
      hub.admin,
    );
    expect(hosts.map(({ skipped }) => skipped)).toEqual([
      null,
      expect.stringContaining('offline'),
      expect.stringContaining('not pending'),
    ]);
    expect((await agents[0]!.next('command.apt_upgrade')).params.vars.only).toEqual(['openssl:amd64', 'openssl:i386']);
    expect((await api.listHostUpdates({ dedup_key: key }, hub.admin)).items.map(({ status }) => status)).toEqual([
      'running',
      'updates_available',
      'updates_available',
    ]);
  });

  it('is scanned once in each interval, spread over it, and a new host at once', async () => {
    const dueInHour = (hour: number) =>
      Array.from({ length: 600 }, (_, id) => isScanDue(`h${id}`, hour * 60, (hour + 1) * 60, 360)).filter(Boolean)
        .length;
    const counts = [0, 1, 2, 3, 4, 5].map(dueInHour);
    expect([counts.reduce((sum, count) => sum + count), counts.every((count) => count > 70 && count < 130)]).toEqual([
      600,
      true,
    ]);

    const agent = await host('scheduled');
    const scheduler = hub.running.app.get(ScanScheduler);
    await scheduler.startDue(1e15);
    for (const action of ['apt_update_analyze', 'docker_scan'])
      await agent.finish((await agent.next(`command.${action}`)).operation_id);
    await scheduler.startDue(1e15);
    expect((await api.listOperations({ host: agent.hostId }, hub.admin)).items).toHaveLength(2);
    expect((await api.listExecutions({ host: agent.hostId }, hub.admin)).items).toMatchObject([
      { mode: 'scheduled' },
      { mode: 'scheduled' },
    ]);
  });
});

describe('an MCP client', () => {
  it('reads reduced records without the raw log, and its request runs once, only when approved', async () => {
    const agent = await host('mcp');
    const many = [...Array.from({ length: 150 }, (_, index) => aptUpdate(`p${index}`)), aptUpdate('urgent', SECURITY)];
    const id = await scriptAction(
      hub.admin,
      agent,
      'apt_update_analyze',
      aptScan(many),
      'only in the raw log',
      'W: kept',
    );
    const client = await connectMcp(hub.admin);
    const [snapshot, execution] = [
      await callTool(client, 'get_update_snapshot', { host_id: agent.hostId }),
      await callTool(client, 'get_execution', { execution_id: id }),
    ];
    expect([snapshot.apt.packages[0].name, snapshot.apt.packagesOmitted, execution.importantLogLines]).toEqual([
      'urgent',
      51,
      ['W: kept'],
    ]);
    expect(JSON.stringify([snapshot, execution])).not.toMatch(/only in the raw log|rawLogRef/);

    const ask = (more = {}) =>
      callTool(client, 'request_action', { host_id: agent.hostId, action: 'apt_clean', reason: 'Room', ...more });
    await expect(ask({ params: { force: true } })).rejects.toThrow('not "force"');
    await expect(ask({ action: 'post_install' })).rejects.toThrow();
    await expect(ask({ host_id: 'hub' })).rejects.toThrow('refused_by_host');
    const [wanted, unwanted, stale] = [await ask(), await ask(), await ask()];
    await hub.sql(`UPDATE action_requests SET expires_at = '${LONG_AGO}' WHERE id = '${stale.id}'`);
    await api.rejectActionRequest(unwanted.id, hub.admin);
    const approve = ({ id: request }) =>
      api.approveActionRequest(request, hub.admin).then(
        ({ status }) => status,
        (error) => error.response.data.code,
      );
    expect((await Promise.all([wanted, wanted, unwanted, stale].map(approve))).sort()).toEqual([
      'approved',
      ...Array(3).fill('request_decided'),
    ]);
    expect((await api.listOperations({ host: agent.hostId, kind: 'apt_clean' }, hub.admin)).items).toMatchObject([
      { reason: expect.stringMatching(/^hermes.*: Room$/) },
    ]);
    expect((await agent.next('command.apt_clean')).params.mode).toBe('hermes_requested');
    await client.close();
  });
});
