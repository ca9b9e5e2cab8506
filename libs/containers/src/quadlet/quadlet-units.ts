import { basename, extname } from 'node:path/posix';
import { slugOf } from '@hostkeep/contracts';
import type { Account } from '@hostkeep/shell';
import type { QuadletFile } from './quadlet-files';
import { keyValues, lastValue } from './unit-file';

export const AUTO_UPDATE_LABEL = 'io.containers.autoupdate';
export const AUTH_FILE_LABEL = 'io.containers.autoupdate.authfile';

const SECTIONS: Record<string, string> = { '.container': 'Container', '.pod': 'Pod', '.kube': 'Kube' };

/** What a Quadlet file says about the service that it generates. */
export interface QuadletUnit {
  path: string;
  image: string | null;
  /** Built here, or never pulled. */
  isLocal: boolean;
  isMultiContainer: boolean;
  autoUpdate: string | null;
  pullsOnStart: boolean;
  authFile: string | null;
  tlsVerify: boolean;
}

type Owner = Pick<Account, 'name' | 'uid' | 'home' | 'configHome' | 'runtimeDir'>;

/** The services that a set of Quadlet files generates. */
export class QuadletUnits {
  private readonly byUnit = new Map<string, QuadletFile>();

  constructor(
    private readonly files: Map<string, QuadletFile>,
    private readonly owner: Owner,
  ) {
    for (const [name, file] of files) {
      const extension = extname(name);
      const section = SECTIONS[extension];
      if (!section) continue;
      const byDefault = basename(name, extension) + (extension === '.pod' ? '-pod' : '');
      this.byUnit.set(`${lastValue(file.assignments, section, 'ServiceName') ?? byDefault}.service`, file);
    }
  }

  /** Templates are left out: only their instances run. */
  names(): string[] {
    return [...this.byUnit.keys()].filter((unit) => !unit.endsWith('@.service'));
  }

  describe(unit: string): QuadletUnit | null {
    const file = this.byUnit.get(unit) ?? this.byUnit.get(unit.replace(/@.*$/, '@.service'));
    if (!file) return null;
    const { path, assignments } = file;
    const environment = keyValues(assignments, 'Service', 'Environment');
    const labels = keyValues(assignments, 'Container', 'Label');
    const expand = (value: string | null | undefined): string | null =>
      value ? this.expand(value, unit, environment) : null;

    const named = lastValue(assignments, 'Container', 'Image');
    const isBuilt = named?.endsWith('.build') ?? false;
    const isIndirect = isBuilt || (named?.endsWith('.image') ?? false);
    const imageFile = (isIndirect && named && this.files.get(named)?.assignments) || [];
    const indirect = isBuilt
      ? lastValue(imageFile, 'Build', 'ImageTag')
      : (lastValue(imageFile, 'Image', 'ImageTag') ?? lastValue(imageFile, 'Image', 'Image'));
    const podmanArgs = keyValues(assignments, 'Container', 'PodmanArgs');
    const pull = (lastValue(assignments, 'Container', 'Pull') ?? podmanArgs.get('--pull'))?.toLowerCase();
    const tlsVerify = lastValue(imageFile, 'Image', 'TLSVerify') ?? podmanArgs.get('--tls-verify') ?? '';

    return {
      path,
      image: expand(isIndirect ? indirect : named),
      isLocal: isBuilt || lastValue(imageFile, 'Image', 'ImageTag') !== null,
      isMultiContainer: extname(path) !== '.container',
      autoUpdate: lastValue(assignments, 'Container', 'AutoUpdate') ?? labels.get(AUTO_UPDATE_LABEL) ?? null,
      pullsOnStart: pull === 'always' || pull === 'newer',
      authFile: expand(
        lastValue(imageFile, 'Image', 'AuthFile') ??
          (podmanArgs.get('--authfile') || labels.get(AUTH_FILE_LABEL) || environment.get('REGISTRY_AUTH_FILE')),
      ),
      tlsVerify: !/^(false|no|off|0)$/i.test(tlsVerify),
    };
  }

  /** Fills in systemd's specifiers and Environment= variables. Those that it does not know stay as they are. */
  private expand(value: string, unit: string, environment: Map<string, string>): string {
    const { name, uid, home, configHome, runtimeDir } = this.owner;
    const [prefix = '', instance = ''] = slugOf(unit).split('@');
    const specifiers: Record<string, string> = {
      '%': '%',
      i: instance,
      I: instance.replaceAll('-', '/'),
      n: unit,
      N: slugOf(unit),
      p: prefix,
      h: home,
      u: name,
      U: String(uid),
      E: uid === 0 ? '/etc' : configHome,
      t: uid === 0 ? '/run' : runtimeDir,
    };
    return value
      .replace(
        /\$\{(\w+)\}|^\$(\w+)$/g,
        (whole, braced?: string, bare?: string) => environment.get(braced ?? bare ?? '') ?? whole,
      )
      .replace(/%(.)/g, (whole, letter: string) => specifiers[letter] ?? whole);
  }
}
