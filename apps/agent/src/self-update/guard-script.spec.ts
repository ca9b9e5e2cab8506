import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { Scratch } from '@hostkeep/testing';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';

import { GUARD_SCRIPT } from './guard-script';

let scratch: Scratch;
beforeEach(() => {
  scratch = new Scratch();
  scratch.write('guard.sh', GUARD_SCRIPT);
  scratch.write('a b/agent.old', '#!/bin/sh\necho old', 0o755);
  scratch.write('state/probation', '');
});
afterEach(() => scratch.remove());

/** Starts the guard as systemd would, `count` times, and gives what ran each time. */
function starts(newBinary: string, count: number, limit = '20') {
  const binary = scratch.write('a b/agent', `#!/bin/sh\necho new\n${newBinary}`, 0o755);
  return Array.from({ length: count }, () =>
    spawnSync('sh', [scratch.path('guard.sh'), binary, scratch.path('state'), limit], {
      encoding: 'utf8',
    }).stdout.trim(),
  );
}

describe('the guard', () => {
  it('gives a new binary two starts, and then goes back for good', () => {
    expect(starts('exit 1', 4)).toEqual(['new', 'new', 'old', 'old']);
    expect(
      ['state/probation', 'state/rolled-back', 'a b/agent.old'].map((name) => existsSync(scratch.path(name))),
    ).toEqual([false, true, true]);
  });

  it('kills a new binary that hangs, and goes back', () =>
    expect(starts('exec sleep 600', 2, '1')).toEqual(['new', 'old']));

  it('leaves a binary alone once it has ended its probation', () => {
    expect(starts('rm "$HOSTKEEP_AGENT_DIR/probation" 2>&- && sleep 3 && echo alive; exit 1', 4, '2')).toEqual([
      'new\nalive',
      'new',
      'new',
      'new',
    ]);
  });

  it('does nothing when the swap never happened', () => {
    scratch.write('a b/agent.new', '');
    expect(starts('exit 1', 3)).toEqual(['new', 'new', 'new']);
  });
});
