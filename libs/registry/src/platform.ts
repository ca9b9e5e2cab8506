export interface IndexPlatform {
  os: string;
  architecture: string;
  variant?: string;
}

const ARCHITECTURES: Record<string, string> = {
  x86_64: 'amd64',
  aarch64: 'arm64',
  armv8l: 'arm/v8',
  armv7l: 'arm/v7',
  armv6l: 'arm/v6',
  armv5tel: 'arm/v5',
  i386: '386',
  i686: '386',
  loongarch64: 'loong64',
};
const ARM_VARIANTS = ['v8', 'v7', 'v6', 'v5'];

/** The OCI platform for what `uname -m` prints. */
export function platformOfMachine(machine: string): string {
  return `linux/${ARCHITECTURES[machine] ?? machine}`;
}

/** The entry of an index that an engine on `platform` would pull. */
export function pickForPlatform<Entry extends { platform?: IndexPlatform }>(
  entries: Entry[],
  platform: string,
): Entry | undefined {
  const [os, architecture, variant = ''] = platform.split('/');
  const candidates = entries.filter(
    (entry) => entry.platform?.os === os && entry.platform?.architecture === architecture,
  );
  for (const wanted of variantsByPreference(architecture, variant)) {
    const match = candidates.find((entry) => (entry.platform?.variant ?? '') === wanted);
    if (match) return match;
  }
  return entries.find((entry) => !entry.platform);
}

function variantsByPreference(architecture: string | undefined, variant: string): string[] {
  if (architecture === 'arm') return [...ARM_VARIANTS.slice(Math.max(ARM_VARIANTS.indexOf(variant), 0)), ''];
  if (architecture === 'arm64') return ['v8', ''];
  return [variant, 'v1'];
}
