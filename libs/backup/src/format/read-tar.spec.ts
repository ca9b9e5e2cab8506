import { Readable } from 'node:stream';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { collect } from '../files/bytes';
import { readTar } from './read-tar';
import { BLOCK, padding, tarHeader } from './tar-header';

const bytesButNul = fc
  .uint8Array({ min: 1, minLength: 1, maxLength: 300, size: 'max' })
  .map((bytes) => Buffer.from(bytes).toString('latin1'));
const files = fc.array(
  fc.record({
    path: bytesButNul.map((name) => `${name}x`),
    mode: fc.nat(0o7777),
    uid: fc.nat(2 ** 32 - 2),
    mtime: fc.integer({ min: -(2 ** 31), max: 2 ** 34 }),
    content: fc.uint8Array({ maxLength: 1_200, size: 'max' }).map((bytes) => Buffer.from(bytes)),
  }),
  { maxLength: 4 },
);

function archive(list) {
  const members = list.flatMap(({ content, ...entry }) => [
    tarHeader({ ...entry, kind: 'file', size: content.length }),
    content,
    Buffer.alloc(padding(content.length)),
  ]);
  return Buffer.concat([...members, Buffer.alloc(BLOCK)]);
}

async function read(bytes: Buffer, step: number) {
  const chunks = Array.from({ length: Math.ceil(bytes.length / step) }, (_, index) =>
    bytes.subarray(index * step, (index + 1) * step),
  );
  const found = [];
  for await (const { entry, content } of readTar(Readable.from(chunks)))
    found.push({ ...entry, content: await collect(content(), Infinity) });
  return found;
}

it('reads back any names, numbers and contents, in pieces of any size', async () => {
  const property = fc.asyncProperty(files, fc.integer({ min: 20, max: 5_000 }), async (list, step) => {
    expect(await read(archive(list), step)).toMatchObject(list.map((file) => ({ ...file })));
  });
  await fc.assert(property, { seed: 8, numRuns: 100 });
});

it('calls an archive that is cut anywhere corrupt, and fails in no other way over a changed byte', async () => {
  const property = fc.asyncProperty(files, fc.nat(), fc.integer({ min: 1, max: 255 }), async (list, at, flip) => {
    const bytes = archive(list);
    await expect(read(bytes.subarray(0, at % bytes.length), 700)).rejects.toMatchObject({ kind: 'corrupt' });
    bytes[at % bytes.length]! ^= flip;
    await read(bytes, 700).catch((error) => expect(error).toMatchObject({ kind: 'corrupt' }));
  });
  await fc.assert(property, { seed: 8, numRuns: 200 });
});
