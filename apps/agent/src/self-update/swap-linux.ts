import { link, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { copyDurably, syncDirectory } from '@hostkeep/shell';
import type { UpdateFiles } from './update-files';

// NOTE: this needs write access to the binary's folder. An agent that ran as a user who does not own that folder would
// need a privileged helper.
/** At every moment the binary's path holds a whole binary. systemd starts the new one when this process exits. */
export async function swapOnLinux({ binary, staged, previous }: UpdateFiles): Promise<void> {
  await rm(previous, { force: true });
  await link(binary, previous).catch(() => copyDurably(binary, previous));
  await syncDirectory(dirname(binary));
  await rename(staged, binary);
  await syncDirectory(dirname(binary));
}
