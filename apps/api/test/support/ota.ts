import * as api from '@hostkeep/api-client';
import { eventually, packageBytes, type ZipItems } from '@hostkeep/testing';
import type { TestHub } from './test-hub';

export function appPackage(version: string, dst = '/opt/app', files: ZipItems = { app: version }, module: object = {}) {
  return packageBytes(version, [{ name: 'app', src: 'app', dst, ...module }], files);
}

export function upload(hub: TestHub, bytes: Buffer, query: api.UploadOtaReleaseParams = {}) {
  return api.uploadOtaRelease(bytes as never, query, hub.admin);
}

export function rollOut(hub: TestHub, release: api.OtaReleaseDto, options: Partial<api.StartOtaRolloutDto>) {
  return api.startOtaRollout({ release_id: release.id, confirm: release.version, ...options }, hub.admin);
}

export async function devicesOf(hub: TestHub, { id }: api.OtaRolloutDto) {
  return (await api.listOtaRolloutDevices(id, {}, hub.admin)).items;
}

export async function ended(hub: TestHub, { id }: api.OtaRolloutDto) {
  await eventually(
    'the rollout to end',
    async () => (await api.getOtaRollout(id, hub.admin)).status !== 'running',
    45_000,
  );
  return api.getOtaRollout(id, hub.admin);
}
