import type { ImageLookup } from '@hostkeep/contracts';
import { aptScan, aptUpdate, remoteImage, seededRandom, serviceFacts } from '@hostkeep/testing';

const PACKAGE_POOL = 600;
const IMAGE_POOL = 40;
const SERVICES = 5;

const imageOf = (index: number) => `registry.example.com/team/app${index}:stable`;

/** Five services out of forty images, of which a third have an update. */
export function sampleInventory(seed: number) {
  const services = Array.from({ length: SERVICES }, (_, place) => {
    const image = (seed + place * 7) % IMAGE_POOL;
    return serviceFacts(`app${image}`, imageOf(image), `${image}.${image % 3 ? 1 : 0}`);
  });
  return { has_podman: true, platform: 'linux/amd64', services, warnings: [] };
}

export function sampleLookup({ reference, platforms }: ImageLookup) {
  return { image: remoteImage(`${/app(\d+)/.exec(reference)![1]}.1`, platforms) };
}

/** 10 to 70 updates, a fifth of them for security. The common packages are on most hosts, as base packages are. */
export function sampleScan(seed: number) {
  const pick = seededRandom(seed);
  const chosen = new Set<number>();
  for (const count = 10 + pick(61); chosen.size < count;)
    chosen.add(Math.floor(PACKAGE_POOL * (pick(1_000) / 1_000) ** 3));
  const packages = [...chosen].map((index) =>
    aptUpdate(`libsample${index}-common`, {
      currentVersion: `2.${index}.1-${seed % 3}+deb13u1`,
      targetVersion: `2.${index}.4-1+deb13u2`,
      ...(index % 5 === 0 && { severityHint: 'security', origin: 'Debian-Security:13/stable-security' }),
    }),
  );
  const lines = packages.map(
    (item) => `Inst ${item.name} [${item.currentVersion}] (${item.targetVersion} ${item.origin} [amd64])`,
  );
  return { result: aptScan(packages), lines };
}
