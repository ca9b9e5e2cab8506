import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { getHost } from '@hostkeep/api-client';
import { workspaceRoot } from '@hostkeep/scripts';
import { HubProcess, Scratch } from '@hostkeep/testing';
import { expect, test } from '@playwright/test';
import { signIn } from '../support/browser';

// `npm run test:install` does the real installs, which need the registry and a compiler.
test('what "npm pack" ships runs outside the checkout, with only its declared dependencies', async ({ page }) => {
  const scratch = new Scratch();
  const [{ files }] = JSON.parse(
    execFileSync('npm', ['pack', '--dry-run', '--json', '--ignore-scripts'], { cwd: workspaceRoot, encoding: 'utf8' }),
  );
  for (const { path } of files) cpSync(join(workspaceRoot, path), scratch.path(path));
  const { dependencies, bin } = JSON.parse(readFileSync(scratch.path('package.json'), 'utf8'));
  for (const name of Object.keys(dependencies)) {
    mkdirSync(dirname(scratch.path('node_modules', name)), { recursive: true });
    symlinkSync(join(workspaceRoot, 'node_modules', name), scratch.path('node_modules', name));
  }
  const hub = await HubProcess.start({}, scratch.path(bin.hostkeep));
  try {
    await signIn(page, hub);
    expect((await getHost('hub', hub.admin)).online).toBe(true);
    const agent = await fetch(
      `${hub.url}/agent/binary?os=linux&arch=${process.arch === 'x64' ? 'amd64' : process.arch}`,
      {
        method: 'HEAD',
        headers: { ...hub.admin.headers, 'accept-encoding': 'identity' },
      },
    );
    expect(agent.status).toBe(200);
    for (const [path, text] of [
      ['LICENSE', 'MIT'],
      ['dist/web/notices.txt', 'react-dom'],
      ['dist/agent/main.notices.txt', 'valibot'],
      ['dist/agent/backup-worker.notices.txt', 'age-encryption'],
      ['dist/agent-binaries/NODE-LICENSE.txt', 'Node.js'],
      ['systemd/hostkeep.service', 'hostkeep serve'],
    ] as const)
      expect(readFileSync(scratch.path(path), 'utf8')).toContain(text);
  } finally {
    await hub.dispose();
    scratch.remove();
  }
});
