import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseManifest } from './manifest';

it('gives paths that stay below their roots, or names the fault, whatever the fields hold', () => {
  const path = fc.array(fc.constantFrom('/', '\\', '..', '.', 'opt', 'a', ' ', '\0')).map((parts) => parts.join(''));
  const optional = (valid: fc.Arbitrary<unknown>) =>
    fc.oneof({ arbitrary: valid, weight: 8 }, { arbitrary: fc.jsonValue({ maxDepth: 1 }), weight: 1 });
  const module = fc.record({
    name: optional(fc.constant('app')),
    src: optional(path),
    dst: optional(path.map((rest) => `/opt/${rest}`)),
    mode: optional(fc.constant('0755')),
  });
  let accepted = 0;
  const property = fc.property(module, (given) => {
    let manifest;
    try {
      manifest = parseManifest(JSON.stringify({ version: '1.0', modules: [given] }));
    } catch (error) {
      return void expect(error).toMatchObject({
        code: 'INVALID_MANIFEST',
        message: expect.stringContaining('modules[0]'),
      });
    }
    accepted++;
    const { src, dst } = manifest.modules[0]!;
    expect([...src.split('/'), ...dst.split('/')]).not.toContain('..');
    expect([src.startsWith('/'), dst.startsWith('/'), `${src}${dst}`.includes('\0')]).toEqual([false, true, false]);
  });
  fc.assert(property, { seed: 8, numRuns: 1_000 });
  expect(accepted).toBeGreaterThan(20);
});
