import { createUser, type Role } from '@hostkeep/api-client';
import { type HubProcess, PASSWORD } from '@hostkeep/testing';
import { expect, type Page } from '@playwright/test';

let users = 0;

/** Creates a user, and signs in through the form on the way to `path`. */
export async function signIn(
  page: Page,
  hub: Pick<HubProcess, 'url' | 'admin'>,
  path = '/',
  role: Role = 'admin',
  username = `${role}${++users}`,
) {
  await createUser({ username, password: PASSWORD, role }, hub.admin);
  await page.goto(hub.url + path);
  await page.getByLabel('User name').fill(username);
  await page.getByLabel('Password', { exact: true }).fill(PASSWORD);
  await page.getByRole('button', { name: 'Sign in' }).click();
  await expect(page.getByRole('button', { name: `Account of ${username}` })).toBeVisible();
}

export function row(page: Page, text: string) {
  return page.getByRole('row').filter({ has: page.getByText(text, { exact: true }) });
}

export function button(scope: Pick<Page, 'getByRole'>, name: string) {
  return scope.getByRole('button', { name, exact: true });
}

/** From the list of releases. */
export async function uploadPackage(page: Page, buffer: Buffer) {
  await button(page, 'Upload a package').click();
  await page.locator('input[accept=".zip"]').setInputFiles({ name: 'app.zip', mimeType: 'application/zip', buffer });
  await button(page, 'Upload').click();
}
