import { symlinkSync } from 'node:fs';
import { Scratch } from '@hostkeep/testing';
import fc from 'fast-check';
import { afterAll, describe, expect, it } from 'vitest';
import { LocalShell } from './local-shell';
import { readFiles } from './read-files';

const scratch = new Scratch();
const shell = new LocalShell();
afterAll(() => scratch.remove());

describe('readFiles', () => {
  it('reads any text under any file name', async () => {
    const texts = fc.sample(
      fc.array(fc.string({ unit: 'grapheme' })).map((lines) => `${lines.join('\n')}.`),
      { seed: 1, numRuns: 30 },
    );
    const names = ['a b', 'new\nline', '服务', '!bang', '-dash', "it's"];
    const written = new Map(
      texts.map((text, index) => [scratch.write(`any/${names[index % names.length]}${index}`, text), text]),
    );
    expect((await readFiles(shell, [scratch.path('any'), scratch.path('missing')])).files).toEqual(written);
  });

  it('reads files as Windows saves them like clean ones', async () => {
    const text = '\uFEFFa=é\r\nb=2\r\n';
    scratch.write('saved/utf8', text);
    scratch.write('saved/utf16le', Buffer.from(text, 'utf16le'));
    scratch.write('saved/utf16be', Buffer.from(text, 'utf16le').swap16());
    const { files } = await readFiles(shell, [scratch.path('saved')]);
    expect([...files.values()].map((content) => content.trim())).toEqual(Array(3).fill('a=é\nb=2'));
  });

  it('lists empty and masked files, follows links, and names a file that is too large', async () => {
    scratch.write('odd/empty.conf', '');
    scratch.write('odd/other.txt', 'not asked for');
    const large = scratch.write('odd/large.conf', 'x'.repeat(1024 * 1024 + 1));
    symlinkSync('/dev/null', scratch.path('odd/masked.conf'));
    symlinkSync('other.txt', scratch.path('odd/linked.conf'));
    symlinkSync('.', scratch.path('odd/loop'));
    const { files, problems } = await readFiles(shell, [scratch.path('odd')], ['*.conf']);
    expect(Object.fromEntries([...files].map(([path, text]) => [path.split('/').at(-1), text]))).toEqual({
      'empty.conf': '',
      'masked.conf': '',
      'linked.conf': 'not asked for',
    });
    expect(problems).toEqual(new Map([[large, 'larger than 1 MiB']]));
  });

  it('fails when it cannot read at all, instead of finding nothing', async () => {
    await expect(readFiles(new LocalShell({ PATH: '/nowhere' }), [scratch.dir])).rejects.toThrow('command not found');
  });
});
