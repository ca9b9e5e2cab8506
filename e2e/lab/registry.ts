import { type ChildProcess, execFileSync, spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { openSync, readFileSync } from 'node:fs';
import https from 'node:https';
import { digestOf, eventually, freePort, requireProgram, Scratch, stopProcess } from '@hostkeep/testing';
import axios, { type AxiosRequestConfig } from 'axios';
import type { Guest } from './guest';
import { buildImage, describe, type ImageSpec } from './images';
import { startTokenServer, TOKEN_ISSUER } from './token-server';

export const REGISTRY_PASSWORD = 'lab-registry-password';
const BASIC = `Basic ${Buffer.from(`lab:${REGISTRY_PASSWORD}`).toString('base64')}`;
const INDEX_TYPE = 'application/vnd.oci.image.index.v1+json';

/** Debian's docker-registry on loopback, with TLS and either a password or Bearer tokens. */
export class Registry {
  private readonly scratch = new Scratch();
  private readonly tls = this.scratch.certificate();
  private tokens?: Awaited<ReturnType<typeof startTokenServer>>;
  private child?: ChildProcess;

  private constructor(readonly host: string) {}

  static async start(auth: 'basic' | 'bearer' = 'basic') {
    const registry = new Registry(`127.0.0.1:${await freePort()}`);
    const { scratch, tls } = registry;
    if (auth === 'bearer') registry.tokens = await startTokenServer(tls, BASIC);
    const htpasswd = scratch.write(
      'htpasswd',
      execFileSync(requireProgram('htpasswd'), ['-Bbn', 'lab', REGISTRY_PASSWORD]),
    );
    const config = {
      version: '0.1',
      log: { level: 'error' },
      storage: { filesystem: { rootdirectory: scratch.path('data') } },
      http: { addr: registry.host, tls: { certificate: tls.certFile, key: tls.keyFile } },
      auth: registry.tokens
        ? {
            token: { realm: registry.tokens.realm, service: 'lab', issuer: TOKEN_ISSUER, rootcertbundle: tls.certFile },
          }
        : { htpasswd: { realm: 'lab', path: htpasswd } },
    };
    scratch.write('config.yml', JSON.stringify(config));
    await registry.resume();
    return registry;
  }

  async resume() {
    const log = openSync(this.scratch.path('access.log'), 'a');
    this.child = spawn(requireProgram('docker-registry'), ['serve', this.scratch.path('config.yml')], {
      env: {},
      stdio: ['ignore', log, 'ignore'],
    });
    await eventually('the registry to start', () => this.request({ url: '/' }));
  }

  halt() {
    return stopProcess(this.child);
  }

  async dispose() {
    await this.halt();
    this.tokens?.server.close().closeAllConnections();
    this.scratch.remove();
  }

  trustIn(guest: Guest) {
    for (const engine of ['containers', 'docker'])
      guest.write(`/etc/${engine}/certs.d/${this.host}/ca.crt`, this.tls.cert);
  }

  login(guest: Guest, user = 'root', engine = 'podman') {
    const file = engine === 'podman' ? '--authfile ~/.config/containers/auth.json' : '';
    return guest.sh(`${engine} login -u lab -p ${REGISTRY_PASSWORD} ${file} ${this.host}`, user);
  }

  /** Pushes `repository:tag`; a list becomes an index. Gives the full name, and the first image's manifest digest. */
  async push(name: string, spec: ImageSpec | ImageSpec[]) {
    const [repository = '', tag] = name.split(':');
    const headers = { Authorization: await this.authorization(repository) };
    const put = (url: string, type: string, data: Buffer) =>
      this.request({ method: 'PUT', url, data, headers: { ...headers, 'Content-Type': type } });
    const images = [spec].flat().map((one) => buildImage(repository, one));
    for (const { blobs, manifest, manifestType } of images) {
      for (const blob of blobs) {
        const upload = await this.request({ method: 'POST', url: `/v2/${repository}/blobs/uploads/`, headers });
        await put(`${upload.headers.location}&digest=${digestOf(blob)}`, 'application/octet-stream', blob);
      }
      await put(
        `/v2/${repository}/manifests/${Array.isArray(spec) ? digestOf(manifest) : tag}`,
        manifestType,
        manifest,
      );
    }
    if (Array.isArray(spec)) {
      const manifests = images.map(({ manifestType, manifest, platform }) => ({
        ...describe(manifestType, manifest),
        platform,
      }));
      await put(
        `/v2/${repository}/manifests/${tag}`,
        INDEX_TYPE,
        Buffer.from(JSON.stringify({ schemaVersion: 2, mediaType: INDEX_TYPE, manifests })),
      );
    }
    return { image: `${this.host}/${name}`, digest: digestOf(images[0]!.manifest) };
  }

  /** What Hostkeep asked for while `work` ran, from the registry's own access log. */
  async requestsDuring(work: () => Promise<unknown>) {
    const mark = async () => {
      const path = `/mark-${randomUUID()}`;
      await this.request({ url: path, validateStatus: null });
      return eventually('the access log', () => this.accessLog().indexOf(path) + 1);
    };
    const start = await mark();
    await work();
    const end = await mark();
    return [
      ...this.accessLog()
        .slice(start, end)
        .matchAll(/"(\w+ \S+) HTTP.*"hostkeep"$/gm),
    ]
      .map(([, request]) => request!)
      .sort();
  }

  private accessLog() {
    return readFileSync(this.scratch.path('access.log'), 'utf8');
  }

  private async authorization(repository: string) {
    if (!this.tokens) return BASIC;
    const params = { service: 'lab', scope: `repository:${repository}:pull,push` };
    return `Bearer ${(await this.request({ url: this.tokens.realm, params, headers: { Authorization: BASIC } })).data.token}`;
  }

  private request(config: AxiosRequestConfig) {
    return axios.request({
      baseURL: `https://${this.host}`,
      proxy: false,
      httpsAgent: new https.Agent({ ca: this.tls.cert }),
      ...config,
    });
  }
}
