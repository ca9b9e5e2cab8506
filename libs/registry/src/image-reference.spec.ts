import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { formatImageReference, parseImageReference } from './image-reference';
import { pickForPlatform, platformOfMachine } from './platform';

const DIGEST = `sha256:${'a'.repeat(64)}`;

describe('parseImageReference', () => {
  it.each([
    ['nginx', 'docker.io/library/nginx:latest'],
    ['nginx:1.27', 'docker.io/library/nginx:1.27'],
    ['docker.io/nginx', 'docker.io/library/nginx:latest'],
    ['index.docker.io/team/app', 'docker.io/team/app:latest'],
    ['team/app', 'docker.io/team/app:latest'],
    ['registry:5000/app', 'registry:5000/app:latest'],
    ['registry:5000', 'docker.io/library/registry:5000'],
    ['localhost/app', 'localhost/app:latest'],
    ['[::1]:5000/a/b/c:V1', '[::1]:5000/a/b/c:V1'],
    [' GHCR.io/team/app:stable ', 'ghcr.io/team/app:stable'],
    [`app:1.8@${DIGEST}`, `docker.io/library/app:1.8@${DIGEST}`],
    [`app@${DIGEST}`, `docker.io/library/app@${DIGEST}`],
  ])('reads %s', (text, expected) => expect(formatImageReference(parseImageReference(text)!)).toBe(expected));

  it.each([
    '',
    'App',
    'app:',
    ':tag',
    'a//b',
    'app:a b',
    '-app',
    'app@sha256:abc',
    'https://ghcr.io/app',
    'r.test/../x',
    'r.test/a?b',
    'a'.repeat(300),
  ])('refuses "%s"', (text) => expect(parseImageReference(text)).toBeNull());

  it('reads its own output the same way', () => {
    const text = fc
      .array(fc.constantFrom('a', 'b1', '.', ':', '/', '-', '_', '5', 'docker.io', 'localhost', `@${DIGEST}`), {
        maxLength: 8,
      })
      .map((parts) => parts.join(''));
    fc.assert(
      fc.property(text, (input) => {
        const parsed = parseImageReference(input);
        if (parsed)
          expect(parseImageReference(formatImageReference(parsed))).toEqual({ ...parsed, isShortName: false });
      }),
      { seed: 2, numRuns: 2_000 },
    );
  });
});

describe('pickForPlatform', () => {
  const index = [
    'unknown/unknown',
    'windows/amd64',
    'linux/amd64/v3',
    'linux/amd64',
    'linux/arm/v5',
    'linux/arm/v6',
    'linux/arm64/v8',
  ].map((name) => {
    const [os, architecture, variant] = name.split('/');
    return { name, platform: { os, architecture, variant } };
  });
  it.each([
    ['x86_64', 'linux/amd64'],
    ['aarch64', 'linux/arm64/v8'],
    ['armv7l', 'linux/arm/v6'],
    ['riscv64', undefined],
  ])('on %s takes %s', (machine, expected) =>
    expect(pickForPlatform(index, platformOfMachine(machine))?.name).toBe(expected),
  );
});
