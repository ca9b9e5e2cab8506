import { statSync } from 'node:fs';
import { OtaDevice, packageBytes, seededBytes, type ZipItems } from '@hostkeep/testing';
import { it as base } from 'vitest';

/** Each test gets a device that is not started yet. */
export const it = base.extend<{ device: OtaDevice }>({
  device: async ({}, use) => {
    const device = await OtaDevice.create();
    await use(device);
    await device.dispose();
  },
});

/** Offers a package whose folder `app` goes to `<opt>/app`. */
export function offerApp(device: OtaDevice, files: ZipItems, module: object = {}, version = '2.0.0') {
  return device.server.offer(
    version,
    packageBytes(version, [{ name: 'app', src: 'app', dst: `${device.opt}/app`, ...module }], files),
  );
}

export const LARGE = seededBytes('large', 2_000_000);

export function offerLarge(device: OtaDevice) {
  return offerApp(device, { 'app/large': LARGE });
}

export function modeOf(path: string) {
  return (statSync(path).mode & 0o7777).toString(8);
}
