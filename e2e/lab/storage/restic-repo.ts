import { createCipheriv, createHash, randomBytes } from 'node:crypto';
import type { Scratch } from '@hostkeep/testing';
import { runTool } from './tools';

/** A restic repository whose snapshots are written directly: `restic backup` takes most of a second for each. */
export async function resticRepo(scratch: Scratch) {
  const env = { RESTIC_REPOSITORY: scratch.path('restic'), RESTIC_PASSWORD: 'lab' };
  const restic = (...args: string[]) => runTool('/usr/bin/restic', ['--no-cache', '--no-lock', ...args], env);
  await restic('init');
  const key = JSON.parse(await restic('cat', 'masterkey'));
  const [encryptKey, macKey, r] = [key.encrypt, key.mac.k, key.mac.r].map((text) => Buffer.from(text, 'base64')) as [
    Buffer,
    Buffer,
    Buffer,
  ];

  /** `time` is RFC 3339, with the offset of the zone that restic is to count in. */
  const add = (time: string, hostname: string, tag: string) => {
    const nonce = randomBytes(16);
    const json = JSON.stringify({ time, tree: '0'.repeat(64), paths: ['/'], hostname, tags: [tag] });
    const body = createCipheriv('aes-256-ctr', encryptKey, nonce).update(json);
    const file = Buffer.concat([
      nonce,
      body,
      poly1305(body, r, createCipheriv('aes-128-ecb', macKey, null).update(nonce)),
    ]);
    scratch.write(`restic/snapshots/${createHash('sha256').update(file).digest('hex')}`, file);
  };

  /** By host name, the tags of the snapshots that stay. */
  const kept = async (...rules: string[]) => {
    const groups = JSON.parse(await restic('forget', '--dry-run', '--json', ...rules));
    // Since 0.16, restic also keeps the oldest snapshot while a rule has periods to spare.
    const isByPeriod = ({ matches }) => matches.some((reason: string) => !reason.startsWith('oldest'));
    return new Map<string, string[]>(
      groups.map(({ host, reasons }) => [host, reasons.filter(isByPeriod).map(({ snapshot }) => snapshot.tags[0])]),
    );
  };
  return { add, kept };
}

function poly1305(message: Buffer, r: Buffer, s: Buffer) {
  const number = (littleEndian: Buffer) => BigInt(`0x${Buffer.from(littleEndian).reverse().toString('hex')}`);
  const factor = number(r) & 0x0ffffffc0ffffffc0ffffffc0fffffffn;
  let sum = 0n;
  for (let start = 0; start < message.length; start += 16)
    sum =
      ((sum + number(Buffer.concat([message.subarray(start, start + 16), Buffer.of(1)]))) * factor) % (2n ** 130n - 5n);
  return Buffer.from(((sum + number(s)) % 2n ** 128n).toString(16).padStart(32, '0'), 'hex').reverse();
}
