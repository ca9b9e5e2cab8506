import { defineConfig } from '@playwright/test';
import { chromiumPath } from './support/chromium';

// Workers inherit the variable, so the search runs once.
process.env.HOSTKEEP_CHROMIUM ||= chromiumPath();

export default defineConfig({
  outputDir: '../test-results',
  forbidOnly: true,
  reporter: 'list',
  workers: 3,
  timeout: 120_000,
  expect: { timeout: 30_000 },
  use: {
    locale: 'en-GB',
    screenshot: 'only-on-failure',
    launchOptions: { executablePath: process.env.HOSTKEEP_CHROMIUM, args: ['--disable-quic'] },
  },
  projects: [
    { name: 'acceptance', testDir: 'acceptance', workers: 2 },
    { name: 'lab', testDir: 'lab/tests', timeout: 240_000, expect: { timeout: 45_000 } },
  ],
});
