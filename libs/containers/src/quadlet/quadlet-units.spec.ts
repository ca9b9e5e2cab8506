import { describe, expect, it } from 'vitest';
import { mergeQuadletFiles } from './quadlet-files';
import { QuadletUnits } from './quadlet-units';

const OWNER = { name: 'root', uid: 0, home: '/root', configHome: '/root/.config', runtimeDir: '/run/user/0' };
const units = (files: Record<string, string>) =>
  new QuadletUnits(mergeQuadletFiles(new Map(Object.entries(files)), ['/run', '/etc']), OWNER);
const image = (name: string) => `[Container]\nImage=${name}\n`;

describe('syntax', () => {
  it.each([
    ['spaces and quotes', '  [Container]  \n\tImage =  "app:1"  '],
    ['comments', '[Container]\nImage=app:1\n#Image=no\n  ; Image=no'],
    ['a later value', '[Container]\nImage=no\n[Unit]\n[Container]\nImage=app:1'],
    ['the same key in another section', '[Container]\nImage=app:1\n[X-Notes]\nImage=no'],
    ['a continued line with a comment in it', '[Container]\nImage=app\\\n# why\n  :1'],
    ['a continued line that looks like a key', '[Container]\nImage=app:1\nExec=run \\\n Image=no'],
    ['a comment that ends in a backslash', '[Container]\n# note \\\nImage=app:1'],
    ['another letter case', '[container]\nIMAGE=app:1'],
    ['another letter case beside the right one', '[Container]\nImage=app:1\n[container]\nImage=no'],
    ['a variable', '[Container]\nImage=app:${TAG}\n[Service]\nEnvironment="NOTE=a b" TAG=1'],
  ])('reads %s', (_, text) =>
    expect(units({ '/etc/web.container': text }).describe('web.service')?.image).toBe('app:1'),
  );

  it('lets an empty value reset', () => {
    const text = `${image('app')}Image=\nLabel=io.containers.autoupdate=registry\nLabel=`;
    expect(units({ '/etc/web.container': text }).describe('web.service')).toMatchObject({
      image: null,
      autoUpdate: null,
    });
  });
});

describe('files', () => {
  it('takes the first on the search path, and lets an empty one mask', () => {
    const found = units({
      '/etc/a.container': image('etc'),
      '/run/deep/a.container': image('run'),
      '/etc/b.container': image('etc'),
      '/run/b.container': '',
    });
    expect([found.names(), found.describe('a.service')?.image]).toEqual([['a.service'], 'run']);
  });

  it('applies drop-ins by file name, the most specific folder winning a tie', () => {
    const files = {
      '/etc/a-b.container': image('base'),
      '/etc/a-b.container.d/10.conf': image('own'),
      '/run/container.d/10.conf': image('all'),
      '/etc/other.container.d/99.conf': image('no'),
    };
    expect(units(files).describe('a-b.service')?.image).toBe('own');
    expect(units({ ...files, '/etc/a-.container.d/20.conf': image('prefix') }).describe('a-b.service')?.image).toBe(
      'prefix',
    );
    expect(units({ ...files, '/run/a-b.container.d/10.conf': '' }).describe('a-b.service')?.image).toBe('base');
  });

  it('names services as Quadlet does', () => {
    const found = units({
      '/etc/a.container': image('app'),
      '/etc/a.container.d/name.conf': '[Container]\nServiceName=renamed',
      '/etc/b.pod': '[Pod]',
      '/etc/c.kube': '[Kube]',
      '/etc/d.image': '[Image]',
      '/etc/e@.container': image('app:%i'),
    });
    expect(found.names()).toEqual(['renamed.service', 'b-pod.service', 'c.service']);
    expect(found.describe('b-pod.service')).toMatchObject({ isMultiContainer: true });
    expect(found.describe('e@blue.service')).toMatchObject({ image: 'app:blue' });
  });

  it('follows .image and .build files', () => {
    const found = units({
      '/etc/a.container': `${image('a.image')}Pull=Newer`,
      '/etc/a.image': '[Image]\nImage=r.test/a:1\nAuthFile=%h/auth.json\nTLSVerify=false',
      '/etc/b.container': image('b.build'),
      '/etc/b.build': '[Build]\nImageTag=mine:1',
    });
    expect(found.describe('a.service')).toMatchObject({
      image: 'r.test/a:1',
      authFile: '/root/auth.json',
      tlsVerify: false,
      pullsOnStart: true,
      isLocal: false,
    });
    expect(found.describe('b.service')).toMatchObject({ image: 'mine:1', isLocal: true });
  });
});
