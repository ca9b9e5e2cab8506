import { spawnSync } from 'node:child_process';
import { workspaceRoot } from '@hostkeep/scripts';
import { expect, test } from '@playwright/test';

function campaign(...args: string[]) {
  const script = ['--mount', process.execPath, '--import', 'tsx', 'e2e/lab/power-cut/campaign.ts'];
  const { status, stdout, stderr } = spawnSync('unshare', [...script, ...args], {
    cwd: workspaceRoot,
    encoding: 'utf8',
  });
  return { status, output: stdout + stderr };
}

test('a power cut leaves no torn file and no mixed package', () => {
  const { status, output } = campaign('--cuts', '30', '--share', '0.06');
  expect(output).toMatch(/In all, \d+ cuts: [1-9]\d* old, [1-9]\d* new, 0 mixed; 0 with a torn file; 0 harmful/);
  expect(status).toBe(0);
});

test('the same campaign fails once the fsyncs are taken out', () => {
  const { status, output } = campaign('--cuts', '1', '--share', '0.02', '--without-fsync');
  expect(output).toMatch(/In all, .* [1-9]\d* with a torn file; [1-9]\d* harmful/);
  expect(status).toBe(1);
});
