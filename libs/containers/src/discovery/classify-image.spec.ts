import { digestOf } from '@hostkeep/testing';
import { describe, expect, it } from 'vitest';
import { classifyImage } from './classify-image';
import { describeImage } from './describe-image';

describe('classifyImage', () => {
  it.each([
    ['nginx', null, 'registry', 'docker.io/library/nginx:latest'],
    ['docker://r.test/app:1', null, 'registry', 'r.test/app:1'],
    ['fedora:41', 'registry.fedoraproject.org/fedora:40', 'registry', 'registry.fedoraproject.org/fedora:41'],
    ['team/app', 'quay.io/other/app:latest', 'registry', 'docker.io/team/app:latest'],
    ['r.test/app', 'old.test/app:latest', 'registry', 'r.test/app:latest'],
    ['myapp', 'localhost/myapp:latest', 'local', null],
    ['oci-archive:/srv/app.tar', null, 'local', null],
    [`app:1.8@${digestOf('x')}`, null, 'pinned', null],
    [digestOf('x'), null, 'pinned', null],
    ['app:${TAG}', null, 'invalid', null],
  ])('%s, started as %s', (image, resolvedAs, kind, reference) =>
    expect(classifyImage(image, resolvedAs, false)).toEqual({ kind, reference }),
  );
});

describe('describeImage', () => {
  const withSource = (source: string) =>
    describeImage({
      Id: digestOf('id'),
      Digest: '',
      RepoDigests: [],
      Labels: { 'org.opencontainers.image.source': source },
    });
  it.each([
    ['https://me:token@git.test/app?key=1', 'https://git.test/app'],
    ['git@git.test:team/app.git', 'https://git.test/team/app.git'],
    ['javascript:alert(1)', null],
    ['see the README', null],
  ])('links %s as %s', (label, expected) => expect(withSource(label).source_url).toBe(expected));
});
