import { open } from 'node:fs/promises';
import { MAX_PACKAGE_BYTES } from '@hostkeep/contracts';
import { hashFile } from '../files/chunks';
import { isWithin, withFile } from '../files/paths';
import { invalidPackage } from '../ota-error';
import type { Module } from './manifest';
import { readPackage } from './read-package';

export interface PackageSummary {
  version: string;
  size: number;
  md5: string;
  sha256: string;
  modules: (Module & { files: number; bytes: number })[];
  warnings: string[];
}

/** Reads every byte, and throws what a device would refuse the package for. Null skips the check of the folders. */
export function checkPackage(path: string, allowedDirs: string[] | null): Promise<PackageSummary> {
  return withFile(open(path), async (file) => {
    const { size } = await file.stat();
    if (size > MAX_PACKAGE_BYTES) throw invalidPackage('The package is larger than the limit of 8 GiB.');
    const { archive, manifest, items } = await readPackage(file);
    const outside = allowedDirs && items.find(({ dst }) => !allowedDirs.some((folder) => isWithin(folder, dst)));
    if (outside) throw outsideAllowed(outside.dst, allowedDirs);

    const modules = manifest.modules.map((module) => ({ ...module, files: 0, bytes: 0 }));
    for (const { entry, module: index } of items) {
      const module = modules[index];
      if (!module || entry.kind === 'folder') continue;
      module.files++;
      for await (const chunk of archive.chunks(entry)) module.bytes += chunk.length;
    }
    const [md5 = '', sha256 = ''] = await hashFile(file, ['md5', 'sha256']);
    return { version: manifest.version, size, md5, sha256, modules, warnings: manifest.warnings };
  });
}

export function outsideAllowed(what: string, allowedDirs: string[]): Error {
  return invalidPackage(
    `${what} is outside ${allowedDirs.join(', ')}. HOSTKEEP_OTA_ALLOWED_DIRS on the device lists where packages may install.`,
  );
}
