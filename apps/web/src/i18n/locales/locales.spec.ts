import { describe, expect, it } from 'vitest';
import { en } from './en';
import { zhCN } from './zh-cn';

const flatten = (node, prefix = '') =>
  Object.entries(node).flatMap(([key, value]) =>
    typeof value === 'string' ? [[prefix + key, value]] : flatten(value, `${prefix}${key}.`),
  );
const placeholders = (text = '') => (text.match(/\{\{\w+\}\}/g) ?? []).sort();

describe('Simplified Chinese', () => {
  it('has every message, in Chinese and with the same placeholders', () => {
    const chinese = Object.fromEntries(flatten(zhCN));
    for (const [key, text] of flatten(en).filter(([name]) => !name.endsWith('_one'))) {
      expect([key, placeholders(chinese[key]), /\p{Script=Han}/u.test(chinese[key] ?? '')]).toEqual([
        key,
        placeholders(text),
        true,
      ]);
    }
  });
});
