import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { RELEASES } from '@hostkeep/testing';
import { describe, expect } from 'vitest';
import { parseConfig } from '../src/state/agent-config';
import { it } from './support/ota-test';

describe.each(RELEASES)('what $version left', (release) => {
  it('its config is read whole', () => {
    const text = release.read('agent-config.json').toString();
    expect(parseConfig(text)).toMatchObject(JSON.parse(text));
  });

  it('its verified OTA package is still ready to install', async ({ device }) => {
    release.unpack('ota-state.tar.gz', device.workDir);
    // Only its 24 hours are started afresh.
    const path = join(device.workDir, 'tmp/state.json');
    writeFileSync(
      path,
      readFileSync(path, 'utf8').replace(/("verified_at": ?")[^"]+/, `$1${new Date().toISOString()}`),
    );
    await device.start();
    expect(await device.settled()).toMatchObject({ stage: 'toInstall', message: expect.stringContaining('2.0.0') });
  });
});
