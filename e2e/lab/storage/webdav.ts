import { createHash } from 'node:crypto';
import { chmodSync, chownSync, mkdirSync } from 'node:fs';
import { eventually, freePort, Scratch, stopProcess } from '@hostkeep/testing';
import { startTool, tool } from './tools';

export const DAV_LOGIN = { type: 'webdav', username: 'lab', password: 'pä$s:"word' } as const;
const NOBODY = 65_534;

/** Each gives the program and its arguments. */
const SERVERS = {
  apache(scratch: Scratch, port: number) {
    const modules = [
      'mpm_event',
      'authn_core',
      'authz_core',
      'authn_file',
      'authz_user',
      'auth_basic',
      'dir',
      'dav',
      'dav_fs',
    ];
    const config = `${modules.map((name) => `LoadModule ${name}_module ${tool(`/usr/lib/apache2/modules/mod_${name}.so`)}`).join('\n')}
      ServerName localhost
      Listen 127.0.0.1:${port}
      PidFile ${scratch.path('run/pid')}
      ErrorLog ${scratch.path('run/log')}
      DavLockDB ${scratch.path('run/locks')}
      DocumentRoot ${scratch.path('root')}
      <Directory ${scratch.path('root')}>
        Dav On
        AuthType Basic
        AuthName lab
        AuthUserFile ${scratch.path('users')}
        Require valid-user
      </Directory>`;
    return ['/usr/sbin/apache2', '-DFOREGROUND', '-d', scratch.path('run'), '-f', scratch.write('config', config)];
  },
  nginx(scratch: Scratch, port: number) {
    const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
      (name) => `${name}_temp_path ${scratch.path('run', name)};`,
    );
    const config = `load_module ${tool('/usr/lib/nginx/modules/ngx_http_dav_ext_module.so')};
      daemon off; pid ${scratch.path('run/pid')}; events {}
      http { access_log off; ${temporary.join(' ')}
        server { listen 127.0.0.1:${port}; root ${scratch.path('root')}; client_max_body_size 0;
          dav_methods PUT DELETE MKCOL; dav_ext_methods PROPFIND OPTIONS;
          auth_basic lab; auth_basic_user_file ${scratch.path('users')}; } }`;
    return ['/usr/sbin/nginx', '-e', scratch.path('run/log'), '-c', scratch.write('config', config)];
  },
  rclone(scratch: Scratch, port: number) {
    const options = ['--addr', `127.0.0.1:${port}`, '--htpasswd', scratch.path('users'), '--dir-cache-time', '0s'];
    return ['/usr/bin/rclone', 'serve', 'webdav', scratch.path('root'), ...options];
  },
};
export const DAV_SERVERS = Object.keys(SERVERS) as (keyof typeof SERVERS)[];

/** It runs as `nobody`, so a folder that root takes over is one that it cannot empty. */
export async function startWebdav(kind: keyof typeof SERVERS) {
  const [scratch, port] = [new Scratch(), await freePort()];
  chmodSync(scratch.dir, 0o755);
  for (const name of ['root', 'run']) {
    mkdirSync(scratch.path(name));
    chownSync(scratch.path(name), NOBODY, NOBODY);
  }
  scratch.write('users', `lab:{SHA}${createHash('sha1').update(DAV_LOGIN.password).digest('base64')}\n`);
  const [program, ...args] = SERVERS[kind](scratch, port);
  // Apache signals its whole process group when it stops.
  const child = startTool(program!, args, {
    uid: NOBODY,
    gid: NOBODY,
    detached: true,
    env: { HOME: scratch.path('run') },
  });
  const url = `http://127.0.0.1:${port}`;
  await eventually(`${kind} to start`, () => fetch(url));
  return { url, root: scratch.path('root'), stop: () => stopProcess(child).then(() => scratch.remove()) };
}
