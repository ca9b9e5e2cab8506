import { createCipheriv, createHash } from 'node:crypto';

/** The same incompressible bytes for the same seed. */
export function seededBytes(seed: string | number, length: number) {
  const key = createHash('md5').update(String(seed)).digest();
  return createCipheriv('aes-128-ctr', key, Buffer.alloc(16)).update(Buffer.alloc(length));
}

/** Each call gives a whole number below `limit`. */
export function seededRandom(seed: string | number) {
  let calls = 0;
  return (limit: number) => seededBytes(`${seed} ${calls++}`, 4).readUInt32BE() % limit;
}
