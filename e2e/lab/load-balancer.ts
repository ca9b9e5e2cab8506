import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { workspaceRoot } from '@hostkeep/scripts';
import { eventually, Scratch, stopProcess } from '@hostkeep/testing';
import { startTool } from './storage/tools';

/** Real nginx, with the config that the project ships. */
export async function startLoadBalancer(port: number, hubPorts: [number, number]) {
  const scratch = new Scratch();
  const site = readFileSync(join(workspaceRoot, 'docker/nginx.conf'), 'utf8')
    .replace(/hub([12]):8420/g, (_, number) => `127.0.0.1:${hubPorts[number - 1]}`)
    .replace('listen 8420', `listen 127.0.0.1:${port}`);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${scratch.path(name)};`,
  );
  const config = `daemon off; pid ${scratch.path('pid')}; events {} http { access_log off; ${temporary.join(' ')}\n${site} }`;
  const child = startTool('/usr/sbin/nginx', ['-e', scratch.path('log'), '-c', scratch.write('config', config)]);
  await eventually('nginx to start', async () => (await fetch(`http://127.0.0.1:${port}/readyz`)).ok);
  return { stop: () => stopProcess(child).then(() => scratch.remove()) };
}
