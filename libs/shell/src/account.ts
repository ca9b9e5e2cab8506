import { userInfo } from 'node:os';
import type { Duplex } from 'node:stream';
import { LocalShell } from './local-shell';
import type { Shell } from './shell';

export type Tunnel = (host: string, port: number) => Promise<Duplex>;

/** A Unix account on a host, with a shell that runs as it. */
export interface Account {
  name: string;
  uid: number;
  home: string;
  configHome: string;
  runtimeDir: string;
  env: Readonly<NodeJS.ProcessEnv>;
  shell: Shell;
  /** For a host other than this machine: a TCP connection that it makes. */
  tunnel?: Tunnel;
}

const INHERITED = /^(PATH|(HTTPS?|NO|ALL)_PROXY)$/i;

/** The account that this process runs as. */
export function ownAccount(inherited: NodeJS.ProcessEnv = process.env): Account {
  const { username, uid, homedir } = userInfo();
  const home = inherited.HOME || homedir;
  const runtimeDir = inherited.XDG_RUNTIME_DIR || `/run/user/${uid}`;
  const env = { ...inherited, HOME: home };
  const configHome = inherited.XDG_CONFIG_HOME || `${home}/.config`;
  return { name: username, uid, home, configHome, runtimeDir, env, shell: new LocalShell(env) };
}

/** Other accounts by uid, as root reaches them. Their programs see nothing of root's environment but PATH and proxies. */
export async function accountsByUid(root: Account, uids: number[]): Promise<Account[]> {
  if (uids.length === 0) return [];
  const { stdout } = await root.shell.run(['getent', 'passwd', ...uids.map(String)]);
  return stdout
    .split('\n')
    .filter(Boolean)
    .map((line) => {
      const [name = '', , uid = '', gid = '', , home = '/'] = line.split(':');
      const runtimeDir = `/run/user/${uid}`;
      const own = {
        HOME: home,
        USER: name,
        LOGNAME: name,
        XDG_RUNTIME_DIR: runtimeDir,
        DBUS_SESSION_BUS_ADDRESS: `unix:path=${runtimeDir}/bus`,
        LC_ALL: 'C',
      };
      const kept = Object.entries(root.env).filter(([key]) => INHERITED.test(key));
      const env = { ...Object.fromEntries(kept), ...own };
      // The environment is cleared while still root, so the user never owns a process that holds root's variables.
      // prettier-ignore
      const prefix = [
        // Of a remote root's variables only the PATH is known.
        'env', ...(root.tunnel ? ['-i'] : Object.keys(root.env).filter((key) => !(key in env)).flatMap((key) => ['-u', key])),
        ...Object.entries(root.tunnel ? env : own).map(([key, value]) => `${key}=${value}`),
        'setpriv', '--reuid', uid, '--regid', gid, '--init-groups', '--',
      ];
      const shell: Shell = { run: (argv, options) => root.shell.run([...prefix, ...argv], options) };
      return {
        name,
        uid: Number(uid),
        home,
        configHome: `${home}/.config`,
        runtimeDir,
        env,
        shell,
        tunnel: root.tunnel,
      };
    });
}
