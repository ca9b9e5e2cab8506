import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { seededBytes } from './seeded';

const raw = (path: string) => Buffer.from(path, 'latin1');

/** Fills a new folder with everything that a backup must keep. */
export function writeAwkwardTree(root: string) {
  const at = (name: string) => join(root, name);
  const deep = `${'d'.repeat(120)}/${'e'.repeat(200)}`;
  for (const folder of ['empty', 'docs/old', 'locked', deep]) fs.mkdirSync(at(folder), { recursive: true });
  const names = [
    'with space',
    ' edges ',
    'new\nline',
    '中文 é',
    '-rf',
    '$(id);"q\'',
    '100%25+a&b<c>#?',
    'back\\slash',
    '.htaccess',
    'n'.repeat(255),
  ];
  for (const name of [...names, `${deep}/leaf`, 'docs/a.txt', 'docs/old/b.txt', 'locked/inner'])
    fs.writeFileSync(at(name), `in ${name}`);
  fs.writeFileSync(Buffer.concat([Buffer.from(at('latin-')), raw('\xe9\xff')]), 'not UTF-8');
  fs.writeFileSync(at('nothing'), '');
  fs.writeFileSync(at('large.bin'), seededBytes('large', 2_500_000));
  fs.writeFileSync(at('tool'), '#!/bin/sh\n');
  fs.linkSync(at('docs/a.txt'), at('same-as-a'));
  fs.symlinkSync('docs/a.txt', at('relative'));
  fs.symlinkSync(`/nowhere/${'x'.repeat(150)}`, at('dangling'));
  fs.symlinkSync(raw('\xfe'), at('odd-link'));
  if (process.getuid?.() === 0) {
    fs.chownSync(at('tool'), 1234, 3_000_000);
    fs.chownSync(at('docs'), 33, 33);
    fs.lchownSync(at('relative'), 1234, 1234);
  }
  fs.chmodSync(at('tool'), 0o4751);
  fs.chmodSync(at('locked'), 0o1700);
  fs.chmodSync(at('locked/inner'), 0o400);
  fs.utimesSync(at('docs/a.txt'), 1e9, 1_000_000_000.25);
  fs.utimesSync(at('nothing'), '-86400', '-86400');
  fs.utimesSync(at('docs'), 1e9, 1e9);
  return root;
}

/** All that can be seen of each entry, with times to the millisecond. */
export function describeTree(root: string) {
  const facts: Record<string, string> = {};
  const visit = (name: string) => {
    const path = Buffer.concat([Buffer.from(root), raw(name)]);
    const stats = fs.lstatSync(path, { bigint: true });
    const content = stats.isFile()
      ? `${stats.nlink} ${createHash('sha256').update(fs.readFileSync(path)).digest('hex')}`
      : stats.isSymbolicLink()
        ? fs.readlinkSync(path, 'latin1')
        : '';
    facts[name] = `${stats.mode.toString(8)} ${stats.uid}:${stats.gid} ${stats.mtimeNs / 1_000_000n} ${content}`;
    if (stats.isDirectory()) for (const child of fs.readdirSync(path, 'latin1')) visit(`${name}/${child}`);
  };
  visit('');
  return facts;
}
