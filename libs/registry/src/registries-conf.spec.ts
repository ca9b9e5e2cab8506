import { describe, expect, it } from 'vitest';
import { formatImageReference, parseImageReference } from './image-reference';
import { parseRegistriesConf, pullSources } from './registries-conf';

const MAIN = `
[[registry]]
prefix = "docker.io"
location = "docker.io"
[[registry.mirror]]
location = "mirror.test/hub/"
insecure = true
[[registry.mirror]]
location = "digests.test"
pull-from-mirror = "digest-only"
[[registry]]
prefix = "docker.io/team"
location = "inside.test/moved"
[[registry]]
prefix = "*.lan.test"
insecure = true
[[registry]]
location = "later.test"
`;
const conf = parseRegistriesConf([
  ['main.conf', MAIN],
  ['drop-in.conf', '[[registry]]\nlocation = "later.test"\nblocked = true'],
  ['v1.conf', '[registries.insecure]\nregistries = ["old.test"]'],
]);
const sources = (image: string) =>
  pullSources(conf, parseImageReference(image)!).map(
    ({ reference, insecure }) => formatImageReference(reference) + (insecure ? ' insecure' : ''),
  );

describe('pullSources', () => {
  it.each([
    ['nginx', ['mirror.test/hub/library/nginx:latest insecure', 'docker.io/library/nginx:latest']],
    ['team/app:1', ['inside.test/moved/app:1']],
    ['a.lan.test:5000/app', ['a.lan.test:5000/app:latest insecure']],
    ['old.test/app', ['old.test/app:latest insecure']],
    ['old.test.example.com/app', ['old.test.example.com/app:latest']],
  ])('for %s', (image, expected) => expect(sources(image)).toEqual(expected));

  it('lets a drop-in block a registry, and names a file that is broken', () => {
    expect(() => sources('later.test/app')).toThrow('blocks later.test');
    expect(() => parseRegistriesConf([['bad.conf', '[[registry']])).toThrow('bad.conf cannot be read');
  });
});
