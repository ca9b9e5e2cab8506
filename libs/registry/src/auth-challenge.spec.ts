import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseChallenge } from './auth-challenge';

it('reads any quoted parameters of Bearer, wherever Basic stands', () => {
  const params = fc.dictionary(fc.constantFrom('realm', 'service', 'scope', 'error'), fc.string());
  const property = fc.property(
    params,
    fc.constantFrom(',', ', ', ' , '),
    fc.boolean(),
    (given, comma, isBasicFirst) => {
      const list = Object.entries(given).map(
        ([name, value]) => `${name.toUpperCase()}="${value.replace(/["\\]/g, '\\$&')}"`,
      );
      const offers = [`Bearer ${list.join(comma)}`, 'Basic realm="other"'];
      expect(parseChallenge((isBasicFirst ? offers.reverse() : offers).join(comma))).toEqual({
        scheme: 'bearer',
        params: { ...given },
      });
    },
  );
  fc.assert(property, { seed: 8, numRuns: 500 });
});
