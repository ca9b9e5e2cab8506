import type { KeyObject } from 'node:crypto';
import type { FileHandle } from 'node:fs/promises';
import type { OtaPackage } from '@hostkeep/contracts';
import { hashFile } from '../files/chunks';
import { OtaError } from '../ota-error';
import { isSignedBy } from '../package/signature';

export const UNSIGNED = 'This device takes only signed packages, and package_signature is missing.';

/** Checks the bytes on disk. Resolves with what was checked, for the log. */
export async function verifyPackage(
  file: FileHandle,
  expected: OtaPackage,
  publicKeys: KeyObject[],
  onProgress: (fraction: number) => void,
): Promise<string> {
  const { package_md5: wantedMd5, package_sha256: wantedSha256, package_signature: signature } = expected;
  const mustBeSigned = publicKeys.length > 0;
  const algorithms = wantedSha256 || mustBeSigned ? ['md5', 'sha256'] : ['md5'];
  const [md5 = '', sha256 = ''] = await hashFile(file, algorithms, onProgress);
  if (md5 !== wantedMd5) throw new OtaError('MD5_MISMATCH', `expected ${wantedMd5}, got ${md5}`);
  if (wantedSha256 && sha256 !== wantedSha256)
    throw new OtaError('SHA256_MISMATCH', `expected ${wantedSha256}, got ${sha256}`);
  if (mustBeSigned && !(signature && isSignedBy(publicKeys, sha256, signature)))
    throw new OtaError(
      'SIGNATURE_INVALID',
      signature ? 'The package is not signed by a key that this device trusts.' : UNSIGNED,
    );
  const unchecked = signature ? '. The signature is not checked, since no public key is set' : '';
  return `MD5 ${md5} matches${wantedSha256 ? ', and so does the SHA-256' : ''}${mustBeSigned ? '. The signature is good' : unchecked}`;
}

export function isCorrupt({ code }: OtaError): boolean {
  return code === 'MD5_MISMATCH' || code === 'SHA256_MISMATCH' || code === 'SIGNATURE_INVALID';
}
