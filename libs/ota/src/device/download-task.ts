import { constants } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import type { OtaPackage } from '@hostkeep/contracts';
import { syncDirectory } from '@hostkeep/shell';
import { requireSpace } from '../files/free-space';
import { withFile } from '../files/paths';
import { OtaError, toOtaError } from '../ota-error';
import { fetchPackage, type PackageSource } from './fetch-package';
import type { PackageState } from './package-store';
import { failure, IDLE, readyToInstall, type TaskEnd, type TaskParts } from './task';
import { isCorrupt, verifyPackage } from './verify-package';

/** At most this much of a download's time is lost to a power cut. */
const CHECKPOINT_MS = 5_000;

/** `from` is a URL, which is stored so that a restart can go on by itself, or a hub's links, which are not. */
export interface DownloadOrder {
  package: OtaPackage;
  from: string | PackageSource;
}

/** Downloads and verifies. An abort leaves what has arrived, for the next try. */
export async function downloadTask(
  parts: TaskParts,
  { package: wanted, from }: DownloadOrder,
  signal: AbortSignal,
): Promise<TaskEnd> {
  const { store, dir, log } = parts;
  try {
    const state = await store.adopt(wanted, typeof from === 'string' ? from : null);
    log('INFO', `Downloading ${wanted.version} (${wanted.package_size} bytes) from ${state.package_url ?? 'the hub'}`);
    const source: PackageSource = typeof from === 'string' ? () => Promise.resolve({ url: from }) : from;
    const opening = open(store.pathOf(state), constants.O_RDWR | constants.O_CREAT, 0o600);
    await withFile(opening, async (file) => {
      await syncDirectory(dir.packages);
      await fetchAndVerify(parts, file, state, source, signal);
    });
    await store.update({ bytes_downloaded: wanted.package_size, verified_at: new Date().toISOString() });
    return { progress: readyToInstall(wanted.version) };
  } catch (thrown) {
    if (signal.aborted) return { progress: IDLE };
    const error = toOtaError(thrown, 'DOWNLOAD_FAILED');
    if (error.code === 'DISK_FULL') await store.clear();
    if (isCorrupt(error)) await store.dropFile();
    await store.update({ verified_at: null, error: error.text }).catch(() => undefined);
    return failure(error);
  }
}

async function fetchAndVerify(
  parts: TaskParts,
  file: FileHandle,
  state: PackageState,
  source: PackageSource,
  signal: AbortSignal,
): Promise<void> {
  const { settings, log, show } = parts;
  const isJoined = await fetchInto(parts, file, state, source, signal);
  log('INFO', 'The download is complete');
  const onProgress = (fraction: number): void => {
    signal.throwIfAborted();
    show('verifying', fraction * 100, `Verifying ${state.version}`);
  };
  onProgress(0);
  try {
    const [checked] = await Promise.all([verifyPackage(file, state, settings.publicKeys, onProgress), file.sync()]);
    log('INFO', checked);
  } catch (error) {
    if (!(isJoined && error instanceof OtaError && error.code === 'MD5_MISMATCH')) throw error;
    // A power cut can damage the end of a partial file, and a server can change a file without saying so.
    log('WARN', `The resumed download is corrupt (${error.text}). Downloading it afresh`);
    await file.truncate(0);
    await fetchInto(parts, file, state, source, signal);
    log('INFO', await verifyPackage(file, state, settings.publicKeys, onProgress));
    await file.sync();
  }
}

async function fetchInto(
  { settings: { stallMs, retryMs }, store, dir, log, show }: TaskParts,
  file: FileHandle,
  state: PackageState,
  source: PackageSource,
  signal: AbortSignal,
): Promise<boolean> {
  const { package_size: size, version } = state;
  if ((await file.stat()).size > size) await file.truncate(0);
  const { size: offset } = await file.stat();
  if (offset < size) await requireSpace(dir.packages, size - offset);

  // A failed flush is reported once, to whoever asked first, so it must not get lost in the background.
  let saving = Promise.resolve();
  const checkpoint = (): Promise<void> =>
    (saving = saving.then(async () => {
      const { size: written } = await file.stat();
      if (written === state.bytes_downloaded) return;
      await file.datasync();
      await store.update({ bytes_downloaded: written });
    }));
  const timer = setInterval(() => void checkpoint().catch(() => undefined), CHECKPOINT_MS);
  const onProgress = (done: number): void => show('downloading', (done / size) * 100, `Downloading ${version}`);
  onProgress(offset);
  try {
    return await fetchPackage({
      file,
      size,
      source,
      validator: () => state.validator,
      onValidator: async (validator) => (validator === state.validator ? undefined : store.update({ validator })),
      onProgress,
      onInterrupted: checkpoint,
      stallMs,
      retryMs,
      signal,
      log,
    });
  } finally {
    clearInterval(timer);
    await (signal.aborted ? checkpoint() : saving);
  }
}
