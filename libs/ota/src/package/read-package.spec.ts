import { open } from 'node:fs/promises';
import { link, packageBytes, Scratch, seededBytes, zipBytes, type ZipItems } from '@hostkeep/testing';
import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { withFile } from '../files/paths';
import { OtaError } from '../ota-error';
import { startOrder } from '../services/service';
import { checkPackage } from './check-package';
import { parseManifest } from './manifest';
import { readPackage } from './read-package';

const scratch = new Scratch();
afterAll(() => scratch.remove());

const MODULE = { name: 'app', src: 'app', dst: '/opt/app' };
const MANIFEST = JSON.stringify({ version: '1', modules: [MODULE] }, null, 2);

/** What the package would install: each file's path and content. */
function installs(bytes: Buffer) {
  return withFile(open(scratch.write('package.zip', bytes)), async (file) => {
    const { archive, items } = await readPackage(file);
    const files = items.filter(({ entry }) => entry.kind !== 'folder');
    return Object.fromEntries(
      await Promise.all(files.map(async ({ dst, entry }) => [dst, String(await archive.bytes(entry))])),
    );
  });
}

const check = (bytes: Buffer) => checkPackage(scratch.write('package.zip', bytes), ['/opt']);
const app = (files: ZipItems, module: object = {}) => packageBytes('1', [{ ...MODULE, ...module }], files);
const moduleOf = (fields: object) =>
  parseManifest(JSON.stringify({ version: '1', modules: [{ ...MODULE, ...fields }] })).modules[0]!;

describe('one folder, zipped anywhere', () => {
  const shouted =
    '{ " Version": " 1 ", "MODULES": [{ "Name": "app", "Src": ".\\\\APP\\\\", "dst ": " /opt//app/ ", "process_name": "" }] }';
  it.each<[string, Buffer]>([
    ['zip', zipBytes({ 'manifest.json': MANIFEST, 'app/': '', 'app/bin/': '', 'app/bin/run': 'r', 'app/café': 'c' })],
    [
      'bsdtar',
      zipBytes({ './': '', './manifest.json': MANIFEST, './app/bin/run': 'r', './app/café': 'c' }, { flags: 8 }),
    ],
    [
      'PowerShell 5',
      zipBytes(
        {
          'v1\\app\\bin\\': '',
          'v1\\app\\bin\\run': 'r',
          'v1\\app\\café': 'c',
          'v1\\manifest.json': Buffer.from(`\ufeff${MANIFEST}`, 'utf16le'),
        },
        { mode: null, flags: 0x800 },
      ),
    ],
    [
      'Explorer',
      zipBytes(
        { 'Manifest.JSON': `\ufeff${shouted}\r\n`, 'app/bin/run': 'r', 'app/café': 'c', 'app/Thumbs.db': 'x' },
        { mode: null, method: 0 },
      ),
    ],
    [
      'Finder',
      zipBytes(
        {
          'v1/': '',
          '__MACOSX/v1/._manifest.json': 'x',
          'v1/manifest.json': MANIFEST,
          'v1/app/.DS_Store': 'x',
          'v1/app/bin/run': 'r',
          'v1/app/cafe\u0301': 'c',
        },
        { flags: 8 },
      ),
    ],
  ])('installs alike from %s', async (_, bytes) => {
    expect(await installs(bytes)).toEqual({ '/opt/app/bin/run': 'r', '/opt/app/café': 'c' });
  });

  it('takes a file, a file into a folder, the root, and no neighbour of the source', async () => {
    expect(await installs(app({ app: 'a', apps: 'b' }))).toEqual({ '/opt/app': 'a' });
    expect(await installs(app({ 'bin/run': 'r' }, { src: 'bin/run', dst: '/opt/app/' }))).toEqual({
      '/opt/app/run': 'r',
    });
    expect(await installs(app({ a: 'a', 'b/c': 'c' }, { src: '.' }))).toEqual({
      '/opt/app/a': 'a',
      '/opt/app/b/c': 'c',
    });
  });
});

describe('a package is refused', () => {
  const withEntries = (count: number) => {
    // A zip64 end record that claims them, in front of the ordinary one.
    const plain = app({ 'app/a': 'a' });
    const [record, locator] = [Buffer.alloc(56), Buffer.alloc(20)];
    record.writeUInt32LE(0x06064b50);
    record.writeUInt32LE(count, 32);
    locator.writeUInt32LE(0x07064b50);
    locator.writeUInt32LE(plain.length - 22, 8);
    return Buffer.concat([plain.subarray(0, -22), record, locator, plain.subarray(-22)]);
  };
  const huge = { size: 0xffff_fffe };
  it.each<[string, Buffer]>([
    ['not a whole zip file', app({ 'app/a': 'a' }).subarray(0, -30)],
    ['no manifest.json', zipBytes({ 'a/manifest.json': MANIFEST, 'b/c': '' })],
    ['no manifest.json', zipBytes({ 'a/b/manifest.json': MANIFEST })],
    ['more than one manifest.json', zipBytes({ 'manifest.json': MANIFEST, 'MANIFEST.json': MANIFEST })],
    ['limit of 1 MiB', zipBytes({ 'manifest.json': MANIFEST + ' '.repeat(1024 * 1024) })],
    [
      'Save it as UTF-8',
      zipBytes({ 'manifest.json': Buffer.from(MANIFEST.replace('/opt/app', '/opt/café'), 'latin1') }),
    ],
    ['not valid JSON', zipBytes({ 'manifest.json': '{"version": "1",}' })],
    ['version must be text', zipBytes({ 'manifest.json': '{"version": 1.10, "modules": []}' })],
    ['modules must be a list of 1 to 1000', packageBytes('1', Array(1_001).fill(MODULE), {})],
    ['modules[0].dst is missing', app({}, { dst: undefined })],
    ['dst must be an absolute path', app({}, { dst: 'opt/app' })],
    ['must not contain ".."', app({ 'app/a': '' }, { dst: '/opt/../etc' })],
    ['must not contain ".."', app({ 'app\\..\\..\\a': '' })],
    ['must be a path inside the package', app({ '/etc/passwd': '' })],
    ['must be a path inside the package', app({ 'C:\\a': '' })],
    ['control character', app({ 'app/a\nb': '' })],
    ['more than 64 folders deep', app({ [`app/${'a/'.repeat(64)}b`]: '' })],
    ['more than 255 bytes', app({ [`app/${'é'.repeat(128)}`]: '' })],
    ['/etc/app/a is outside /opt', app({ 'app/a': '' }, { dst: '/etc/app' })],
    ['has no "app"', app({ other: '' })],
    ['process_name must be', app({ app: '' }, { process_name: '--all' })],
    ['post_cmds must be', app({ app: '' }, { post_cmds: 'true' })],
    ['mode must be', app({ app: '' }, { mode: 'rwx' })],
    ['dst is given twice', app({ app: '' }, { DST: '/opt/b' })],
    ['installs /opt/app/a/b twice', app({ 'app/a/b': '', 'app\\a\\b': '' })],
    ['also as a folder', app({ 'app/in': link('.'), 'app/in/a': '' })],
    ...['/etc', '..', 'here/../..', ''].map((target): [string, Buffer] => [
      'not a plain relative path',
      app({ 'app/a': link(target) }),
    ]),
    ['is encrypted', app({ 'app/a': { flags: 1 } })],
    ['compression method 9', app({ 'app/a': { method: 9 } })],
    ['larger than the zip says', app({ 'app/a': { content: Buffer.alloc(5_000_000), size: 10 } })],
    ['does not match its checksum', app({ 'app/a': { content: 'a', crc: 0 } })],
    ['limit of 16 GiB', app({ a: huge, b: huge, c: huge, d: huge, e: huge })],
    [
      'install more than',
      packageBytes(
        '1',
        [1, 2, 3, 4, 5].map((n) => ({ ...MODULE, dst: `/opt/${n}` })),
        { app: huge },
      ),
    ],
    ['the limit is 100000', withEntries(100_001)],
  ])('with "%s"', async (words, bytes) => {
    await expect(check(bytes)).rejects.toMatchObject({
      code: 'INVALID_MANIFEST',
      message: expect.stringContaining(words),
    });
  });

  it('in words, or else read whole, whichever byte is damaged', async () => {
    const good = app({ 'app/a': seededBytes('a', 300), 'app/lib/b': link('../a') });
    const outcome = async (at: number, flip: number) => {
      const bytes = Buffer.from(good);
      bytes[at]! ^= flip;
      const result = await check(bytes).catch((error) => error);
      expect(result instanceof OtaError ? result.code : result.version).toMatch(/^(INVALID_MANIFEST|1)$/);
    };
    await fc.assert(fc.asyncProperty(fc.nat(good.length - 1), fc.integer({ min: 1, max: 255 }), outcome), {
      seed: 4,
      numRuns: 400,
    });
  });
});

describe('the manifest', () => {
  it('reads a mode as it was meant', () => {
    expect(['0755', '755', '0o755', 755, 493].map((mode) => moduleOf({ mode }).mode)).toEqual(Array(5).fill(0o755));
    expect([420, 444, '4750'].map((mode) => moduleOf({ mode }).mode)).toEqual([0o644, 0o444, 0o4750]);
  });

  it('warns of a field that it does not know', async () => {
    expect((await check(app({ app: '' }, { proces_name: 'app' }))).warnings).toEqual([
      'modules[0].proces_name is not a field, and is ignored.',
    ]);
  });

  it('starts lower orders first, and device-api first unless it has one', () => {
    const order = (...modules: [string, number?][]) =>
      startOrder(modules.map(([name, at]) => moduleOf({ process_name: name, restart_order: at })));
    expect(order(['z'], ['b', 2], ['y'], ['a', -1], ['device-api'], ['b', 9])).toEqual([
      'device-api',
      'a',
      'b',
      'z',
      'y',
    ]);
    expect(order(['device-api', 5], ['a', 1])).toEqual(['a', 'device-api']);
  });
});
