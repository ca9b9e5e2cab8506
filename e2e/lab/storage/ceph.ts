import type { ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { eventually, freePort, Scratch, stopProcess } from '@hostkeep/testing';
import aws4 from 'aws4';
import { LIB, runTool, startTool, tool } from './tools';

export const S3_LOGIN = { type: 's3', access_key_id: 'LABKEY', secret_access_key: 'lab/secret+0123456789' } as const;

/** Ceph's S3 gateway, on one monitor and one OSD in memory. */
export async function startCeph() {
  const [scratch, monitorPort, port] = [new Scratch(), await freePort(), await freePort()];
  const [fsid, osdId, address] = [randomUUID(), randomUUID(), `v2:127.0.0.1:${monitorPort}`];
  for (const name of ['mon', 'osd', 'rgw', 'run']) mkdirSync(scratch.path(name));
  const settings = {
    fsid,
    mon_host: address,
    public_addr: '127.0.0.1',
    cluster_addr: '127.0.0.1',
    ms_bind_msgr1: false,
    ms_mon_client_mode: 'crc',
    auth_cluster_required: 'none',
    auth_service_required: 'none',
    auth_client_required: 'none',
    osd_objectstore: 'memstore',
    osd_pool_default_size: 1,
    osd_pool_default_pg_num: 1,
    osd_pool_default_pgp_num: 1,
    osd_crush_chooseleaf_type: 0,
    paxos_propose_interval: 0.05,
    mon_data_avail_crit: 1,
    rgw_thread_pool_size: 16,
    rgw_frontends: `beast endpoint=127.0.0.1:${port}`,
    mon_data: scratch.path('mon'),
    osd_data: scratch.path('osd'),
    rgw_data: scratch.path('rgw'),
    run_dir: scratch.path('run'),
    crash_dir: scratch.path('run'),
    log_file: scratch.path('run/$name.log'),
    mon_cluster_log_file: scratch.path('run/cluster.log'),
    plugin_dir: tool(`${LIB}/ceph/erasure-code`).replace(/\/erasure-code$/, ''),
    erasure_code_dir: tool(`${LIB}/ceph/erasure-code`),
    osd_class_dir: tool(`${LIB}/rados-classes`),
  };
  const env = {
    CEPH_CONF: scratch.write(
      'ceph.conf',
      `[global]\n${Object.entries(settings)
        .map(([name, value]) => `${name} = ${value}\n`)
        .join('')}`,
    ),
  };
  const children: ChildProcess[] = [];
  const once = (name: string, ...args: string[]) => runTool(`/usr/bin/${name}`, args, env);
  const serve = (name: string, ...args: string[]) =>
    children.push(startTool(`/usr/bin/${name}`, ['-f', ...args], { env }));
  const stop = () => Promise.all(children.map((child) => stopProcess(child, 'SIGKILL'))).then(() => scratch.remove());
  const url = `http://127.0.0.1:${port}`;
  try {
    await once('monmaptool', '--create', '--fsid', fsid, '--addv', 'a', `[${address}]`, scratch.path('monmap'));
    await once('ceph-mon', '-i', 'a', '--mkfs', '--monmap', scratch.path('monmap'));
    serve('ceph-mon', '-i', 'a', '--public-addr', address);
    await once('python3', tool('/usr/bin/ceph'), 'osd', 'new', osdId);
    await once('ceph-osd', '-i', '0', '--mkfs', '--osd-uuid', osdId);
    serve('ceph-osd', '-i', '0');
    serve('radosgw', '-n', 'client.rgw');
    await eventually('the S3 gateway', async () => (await fetch(url)).ok, 120_000);
    await once(
      'radosgw-admin',
      'user',
      'create',
      '--uid=lab',
      '--display-name=lab',
      `--access-key=${S3_LOGIN.access_key_id}`,
      `--secret-key=${S3_LOGIN.secret_access_key}`,
    );
  } catch (error) {
    await stop();
    throw error;
  }

  const call = async (method: string, path: string, body?: string) => {
    const credentials = { accessKeyId: S3_LOGIN.access_key_id, secretAccessKey: S3_LOGIN.secret_access_key };
    const { headers } = aws4.sign({ service: 's3', host: `127.0.0.1:${port}`, method, path, body }, credentials);
    const reply = await fetch(url + path, { method, body, headers: headers as Record<string, string> });
    if (!reply.ok) throw new Error(`${method} ${path}: ${await reply.text()}`);
    return reply.text();
  };
  return { url, call, stop };
}
