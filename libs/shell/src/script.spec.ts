import fc from 'fast-check';
import { expect, it } from 'vitest';
import { LocalShell } from './local-shell';
import { runScript } from './script';

it('any value reaches a script as it is, and is never run', async () => {
  const pieces = fc.constantFrom("'", '"', '\\', '\n', '}', '$(exit 3)', '`exit 3`', '; exit 3', ' ', '*', '汉');
  const echoes = async (value: string) => {
    expect(await runScript(new LocalShell(), 'printf %s "$value"', { value })).toMatchObject({
      code: 0,
      stdout: value,
    });
  };
  await fc.assert(fc.asyncProperty(fc.string({ unit: pieces }), echoes), { seed: 5, numRuns: 60 });
});
