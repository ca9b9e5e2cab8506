import { rm } from 'node:fs/promises';
import { join } from 'node:path';

export interface UpdateFiles {
  binary: string;
  /** These three lie beside the binary, so that a rename between them is atomic whatever is mounted where. */
  download: string;
  staged: string;
  previous: string;
  /** While this exists the binary is on probation, and the guard counts its starts in it. */
  probation: string;
  /** The guard leaves this when it has put `previous` back. */
  rolledBack: string;
}

export function updateFiles(binary: string, agentDir: string): UpdateFiles {
  return {
    binary,
    download: `${binary}.part`,
    staged: `${binary}.new`,
    previous: `${binary}.old`,
    probation: join(agentDir, 'probation'),
    rolledBack: join(agentDir, 'rolled-back'),
  };
}

/** Leaves the binary and its one `.old`. */
export async function removeLeftovers({ download, staged, probation, rolledBack }: UpdateFiles): Promise<void> {
  // The probation file goes first: alone, it would mean that the swap had happened.
  for (const path of [probation, rolledBack, download, staged]) await rm(path, { force: true });
}
