import fc from 'fast-check';
import { expect, it } from 'vitest';
import { parseDpkgState } from './dpkg-state';
import { parseSimulation } from './simulation';

const name = fc.stringMatching(/^[a-z0-9][a-z0-9+.-]{1,20}$/);
const version = fc.stringMatching(/^(\d:)?\d[A-Za-z0-9.+~-]{0,12}$/);
const packages = fc.uniqueArray(
  fc.record({
    name,
    arch: fc.constantFrom('amd64', 'all'),
    from: version,
    to: version,
    operation: fc.constantFrom('upgrade', 'install', 'remove'),
    isHeld: fc.boolean(),
  }),
  { selector: (item) => item.name, minLength: 1 },
);

function write(items) {
  const count = (operation: string) => items.filter((item) => item.operation === operation).length;
  const lines = items.map(({ name, arch, from, to, operation }) =>
    operation === 'remove'
      ? `Remv ${name} [${from}]`
      : `Inst ${name} ${operation === 'upgrade' ? `[${from}] ` : ''}(${to} Debian:13/stable [${arch}])`,
  );
  const summary = `${count('upgrade')} upgraded, ${count('install')} newly installed, ${count('remove')} to remove and 0 not upgraded.`;
  const state = parseDpkgState(
    items.map((item) => `${item.name} ${item.arch} ${item.isHeld ? 'h' : 'i'}i |${item.from}`).join('\n'),
  );
  return { lines: [summary, ...lines, 'exit 0'], state };
}

it("reads back any list of dpkg's, and any plan of APT's", () => {
  const property = fc.property(packages, (items) => {
    const { lines, state } = write(items);
    expect([...state.values()]).toMatchObject(
      items.map(({ name, arch, from, isHeld }) => ({ name, arch, version: from, isHeld })),
    );
    const expected = items.map(({ name, arch, from, to, operation }) =>
      expect.objectContaining({
        name,
        arch,
        operation,
        currentVersion: operation === 'install' ? null : from,
        targetVersion: operation === 'remove' ? '' : to,
      }),
    );
    expect(parseSimulation(lines.join('\n'), state, 'amd64').planned).toEqual(expect.arrayContaining(expected));
  });
  fc.assert(property, { seed: 8, numRuns: 200 });
});

it('takes no plan that has lost a line for a smaller one', () => {
  const property = fc.property(packages, fc.nat(), (items, at) => {
    const { lines, state } = write(items);
    expect(() => parseSimulation(lines.toSpliced(at % lines.length, 1).join('\n'), state, 'amd64')).toThrow(
      'could not be read',
    );
  });
  fc.assert(property, { seed: 8, numRuns: 200 });
});
