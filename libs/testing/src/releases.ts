import { execFileSync } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { workspaceRoot } from '@hostkeep/scripts';

/** Made for the recorded releases, and good for nothing else. */
export const RECORDED_KEY = '01'.repeat(32);
export const RECORDED_AGE_KEY = 'AGE-SECRET-KEY-16MY68HLVKP2ZXU8JVHFYKUSN5UTU8JERKXM7P88NSM0KA6P8AX5SCN7Q0Q';

const ROOT = join(workspaceRoot, 'e2e/releases');

/** The files that each release left. */
export const RELEASES = readdirSync(ROOT)
  .filter((name) => /^\d/.test(name))
  .map((version) => ({
    version,
    path: (name: string) => join(ROOT, version, name),
    read(name: string) {
      const bytes = readFileSync(join(ROOT, version, name));
      return name.endsWith('.gz') ? gunzipSync(bytes) : bytes;
    },
    unpack(name: string, dir: string) {
      mkdirSync(dir, { recursive: true });
      execFileSync('tar', ['-xzf', join(ROOT, version, name), '--no-same-owner', '-C', dir]);
    },
  }));
