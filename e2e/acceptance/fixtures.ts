import { HubProcess } from '@hostkeep/testing';
import { test as base, expect } from '@playwright/test';

/** Each test gets a hub of its own, and fails on a script error or a breach of the content security policy. */
export const test = base.extend<{ hub: HubProcess }>({
  hub: async ({}, use) => {
    const hub = await HubProcess.start();
    await use(hub);
    await hub.dispose();
  },
  page: async ({ page }, use) => {
    const errors: string[] = [];
    page.on('pageerror', (error) => errors.push(error.message));
    page.on('console', (message) => message.text().includes('Content Security Policy') && errors.push(message.text()));
    await use(page);
    expect(errors).toEqual([]);
  },
});
