import { open } from 'node:fs/promises';
import { errorMessage, type Shell } from '@hostkeep/shell';

const ELF_MAGIC = 0x7f454c46;
const ELF_MACHINES: Record<string, number> = { amd64: 0x3e, arm64: 0xb7 };

/** Makes a downloaded binary durable and executable, and runs it once. Resolves with the version that it names. */
export async function tryBinary(path: string, arch: string, shell: Shell): Promise<string> {
  const header = Buffer.alloc(20);
  const file = await open(path, 'r+');
  try {
    await file.read(header, 0, header.length, 0);
    await file.chmod(0o755);
    await file.sync();
  } finally {
    await file.close();
  }
  // With an emulator installed, a foreign binary would pass the trial run.
  if (header.readUInt32BE(0) === ELF_MAGIC && header.readUInt16LE(18) !== ELF_MACHINES[arch]) {
    throw new Error(`The new binary is not built for ${arch}.`);
  }

  const failure = (why: string): Error => new Error(`The new binary failed its trial run: ${why}.`);
  const { code, stdout, stderr } = await shell
    .run([path, '--version'], { timeoutMs: 30_000 })
    .catch((error: unknown) => {
      throw failure(errorMessage(error));
    });
  if (code !== 0)
    throw failure(`${code < 0 ? 'it crashed' : `it exited with code ${code}`} ${stderr.slice(0, 300)}`.trim());
  if (!/^\S{1,100}$/.test(stdout.trim())) throw failure('it did not print a version');
  return stdout.trim();
}
