import { basename, dirname } from 'node:path/posix';
import { type Account, readFiles, type ReadFilesResult } from '@hostkeep/shell';
import { type Credentials, readAuthFile } from './auth-file';
import { askCredentialHelper } from './credential-helper';
import type { ImageReference } from './image-reference';
import { LookupError } from './lookup-error';
import { once } from './once';
import {
  AUTH_FILES_HELPER,
  parseRegistriesConf,
  type PullSource,
  pullSources,
  type RegistriesConf,
} from './registries-conf';

const SYSTEM_CONF = '/etc/containers/registries.conf';
const SYSTEM_CA_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
];

export interface TlsFiles {
  ca: string[];
  cert?: string;
  key?: string;
}

/** One account's registry settings, read from where Podman reads them. */
export class EngineSettings {
  private readonly conf: RegistriesConf;
  private readonly helperAnswers = new Map<string, Promise<Credentials | null>>();
  private systemCa?: Promise<string[]>;

  private constructor(
    private readonly account: Account,
    private readonly read: ReadFilesResult,
  ) {
    const userConf = userConfPath(account);
    const override = account.env.CONTAINERS_REGISTRIES_CONF;
    const hasOwn = read.files.has(userConf);
    const main = override || (hasOwn ? userConf : SYSTEM_CONF);
    const dropInDirs = hasOwn && !override ? [`${userConf}.d`] : [`${SYSTEM_CONF}.d`, `${userConf}.d`];
    const dropIns = dropInDirs.flatMap((dir) => this.filesIn(dir).filter(([path]) => path.endsWith('.conf')));
    this.conf = parseRegistriesConf([[main, read.files.get(main) ?? ''], ...dropIns]);
  }

  static async load(account: Account, extraAuthFiles: string[]): Promise<EngineSettings> {
    const confFiles = [SYSTEM_CONF, userConfPath(account)].flatMap((path) => [path, `${path}.d`]);
    const paths = [
      ...confFiles,
      account.env.CONTAINERS_REGISTRIES_CONF ?? '',
      ...authFiles(account, null),
      ...extraAuthFiles,
      ...certDirs(account),
    ];
    return new EngineSettings(account, await readFiles(account.shell, paths));
  }

  sources(reference: ImageReference): PullSource[] {
    return pullSources(this.conf, reference);
  }

  /** From the first certs.d that has a folder for the registry. */
  tlsFiles(registry: string): TlsFiles {
    const folders = certDirs(this.account).map((dir) => this.filesIn(`${dir}/${registry}`));
    const files = folders.find((found) => found.length > 0) ?? [];
    const [certPath, cert] = files.find(([path]) => path.endsWith('.cert')) ?? [];
    return {
      ca: files.filter(([path]) => path.endsWith('.crt')).map(([, text]) => text),
      cert,
      key: certPath && this.read.files.get(certPath.replace(/\.cert$/, '.key')),
    };
  }

  /** The host's own trust store, which the engine uses and Node does not. */
  systemCertificates(): Promise<string[]> {
    const bundles = [this.account.env.SSL_CERT_FILE ?? '', ...SYSTEM_CA_BUNDLES];
    this.systemCa ??= readFiles(this.account.shell, bundles).then(({ files }) => [...files.values()].slice(0, 1));
    return this.systemCa;
  }

  async credentials(
    reference: ImageReference,
    authFile: string | null,
    signal: AbortSignal,
  ): Promise<Credentials | null> {
    for (const helper of this.conf.credentialHelpers) {
      const found =
        helper === AUTH_FILES_HELPER
          ? await this.fromAuthFiles(reference, authFile, signal)
          : await this.fromHelper(helper, reference.registry, signal);
      if (found) return found;
    }
    return null;
  }

  private async fromAuthFiles(
    reference: ImageReference,
    authFile: string | null,
    signal: AbortSignal,
  ): Promise<Credentials | null> {
    for (const path of authFiles(this.account, authFile)) {
      const problem = this.read.problems.get(path);
      // Behind a closed folder the file may not exist at all.
      if (problem && path === authFile) throw new LookupError('registry-config-invalid', `${path}: ${problem}.`);
      const answer = readAuthFile(path, this.read.files.get(path) ?? '', reference);
      if (!answer) continue;
      const found =
        'helper' in answer ? await this.fromHelper(answer.helper, reference.registry, signal) : answer.credentials;
      if (found) return found;
    }
    return null;
  }

  private fromHelper(helper: string, registry: string, signal: AbortSignal): Promise<Credentials | null> {
    return once(this.helperAnswers, `${helper} ${registry}`, () =>
      askCredentialHelper(this.account.shell, helper, registry, signal),
    );
  }

  private filesIn(dir: string): [string, string][] {
    return [...this.read.files]
      .filter(([path]) => dirname(path) === dir)
      .sort(([a], [b]) => (basename(a) < basename(b) ? -1 : 1));
  }
}

function userConfPath({ home }: Account): string {
  return `${home}/.config/containers/registries.conf`;
}

function certDirs({ home }: Account): string[] {
  return [`${home}/.config/containers/certs.d`, '/etc/containers/certs.d', '/etc/docker/certs.d'];
}

function authFiles({ env, home, configHome, runtimeDir, uid }: Account, override: string | null): string[] {
  const primary = env.XDG_RUNTIME_DIR ? `${runtimeDir}/containers/auth.json` : `/run/containers/${uid}/auth.json`;
  return [
    override || env.REGISTRY_AUTH_FILE || primary,
    `${configHome}/containers/auth.json`,
    `${env.DOCKER_CONFIG || `${home}/.docker`}/config.json`,
    `${home}/.dockercfg`,
  ];
}
