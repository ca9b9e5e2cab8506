import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';

export class Scratch {
  readonly dir = mkdtempSync(join(tmpdir(), 'hostkeep-'));

  path(...parts: string[]) {
    return join(this.dir, ...parts);
  }

  write(name: string, content: string | Buffer, mode = 0o644) {
    mkdirSync(dirname(this.path(name)), { recursive: true });
    writeFileSync(this.path(name), content, { mode });
    return this.path(name);
  }

  /** The environment of a host without Podman, systemd or APT, so that no test looks at this machine's own. */
  bareHostEnv() {
    mkdirSync(this.path('bin'), { recursive: true });
    for (const program of ['find', 'grep']) {
      if (!existsSync(this.path('bin', program))) symlinkSync(requireProgram(program), this.path('bin', program));
    }
    return {
      PATH: this.path('bin'),
      HOME: this.dir,
      XDG_RUNTIME_DIR: this.path('run'),
      HOSTKEEP_QUADLET_DIRS: this.path('quadlets'),
      HOSTKEEP_SCAN_INTERVAL_HOURS: '0',
    };
  }

  /** A self-signed certificate for 127.0.0.1, which is its own CA. */
  certificate(name = 'tls') {
    const [certFile, keyFile] = [this.path(`${name}.crt`), this.path(`${name}.key`)];
    const options = `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -addext subjectAltName=IP:127.0.0.1`;
    execFileSync(requireProgram('openssl'), [...options.split(' '), '-out', certFile, '-keyout', keyFile], {
      stdio: 'ignore',
    });
    return { certFile, keyFile, cert: readFileSync(certFile, 'utf8'), key: readFileSync(keyFile, 'utf8') };
  }

  remove() {
    rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }
}

export function findProgram(name: string) {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((dir) => join(dir, name))
    .find(existsSync);
}

export function requireProgram(name: string) {
  const path = findProgram(name);
  if (!path) throw new Error(`This test needs "${name}" on the PATH. Install it.`);
  return path;
}
