import { decodeText } from '@hostkeep/shell';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { keyValues, parseUnitFile } from './unit-file';

const word = fc.stringMatching(/^[A-Za-z]{1,10}$/);
const assignment = fc.record({ section: word, key: word, value: fc.stringMatching(/^[\w=:/.@]{0,20}$/) });
const layout = fc.record({
  gap: fc.constantFrom('', ' ', '\t  '),
  comment: fc.constantFrom('', '# Image=other \\\n', '; [Other]\n', '\n'),
  breakAt: fc.option(fc.nat(20)),
});

it('reads the same assignments however they are spaced, commented, continued and saved', () => {
  const saved = fc.constantFrom(
    (text: string) => Buffer.from(text),
    (text: string) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`),
    (text: string) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text: string) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r')}`, 'utf16le').swap16(),
  );
  const property = fc.property(fc.array(fc.tuple(assignment, layout)), saved, (entries, save) => {
    const text = entries.map(([{ section, key, value }, { gap, comment, breakAt }]) => {
      const written = breakAt === null ? value : `${value.slice(0, breakAt)}\\${gap}\n${gap}${value.slice(breakAt)}`;
      return `${gap}[${section}]${gap}\n${comment}${gap}${key}${gap}=${gap}${written}${gap}\n`;
    });
    expect(parseUnitFile(decodeText(save(text.join(''))))).toEqual(entries.map(([found]) => ({ ...found })));
  });
  fc.assert(property, { seed: 8, numRuns: 300 });
});

it('reads quoted pairs of a list', () => {
  const pairs = fc.uniqueArray(fc.tuple(word, fc.stringMatching(/^[\w =]{0,12}$/), fc.constantFrom('"', "'")), {
    selector: ([name]) => name,
  });
  const property = fc.property(pairs, (list) => {
    const text = `[Container]\nLabel=${list.map(([name, value, quote]) => `${quote}${name}=${value}${quote}`).join(' ')}`;
    expect([...keyValues(parseUnitFile(text), 'Container', 'Label')]).toEqual(
      list.map(([name, value]) => [name, value]),
    );
  });
  fc.assert(property, { seed: 8, numRuns: 300 });
});
