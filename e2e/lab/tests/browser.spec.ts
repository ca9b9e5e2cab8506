import { freePort } from '@hostkeep/testing';
import { expect, type Page } from '@playwright/test';
import { button, row, signIn } from '../../support/browser';
import { test } from './fixtures';

const served = async (port: number) => (await (await fetch(`http://127.0.0.1:${port}/`)).text()).trim();

async function refreshAndDeploy(page: Page, slug: string) {
  await button(page, 'Refresh update status').click();
  await expect(row(page, `${slug}.service`)).toContainText('Update available');
  await button(page, `Deploy ${slug}`).click();
  await button(page.getByRole('dialog'), 'Deploy').click();
  await expect(page.getByRole('dialog').getByRole('progressbar')).toBeVisible();
  return page.getByRole('dialog');
}

for (const user of ['root', 'app']) {
  test(`a pushed image shows as an update and is deployed, then one that crashes is rolled back (${user})`, async ({
    page,
    lab,
  }) => {
    const [slug, port] = [`web-${user}`, await freePort()];
    if (user !== 'root') {
      await lab.guest.addUser(user);
      await lab.registry.login(lab.guest, user);
    }
    try {
      await lab.runFirstVersion(slug, `Network=host\nEnvironment=PORT=${port}`, user);
      await lab.services();
      await signIn(page, lab.hub, `/services?host=${lab.hostId}`, 'operator');
      const service = row(page, `${slug}.service`);
      await expect(service).toContainText(/1\.0.*Up to date/);
      await expect.poll(() => served(port)).toBe('1.0');

      await lab.registry.push(`${slug}:latest`, { version: '2.0' });
      let dialog = await refreshAndDeploy(page, slug);
      await expect(dialog.getByRole('status')).toHaveText('Succeeded');
      await expect(dialog.getByRole('log')).toContainText('Writing manifest');
      await button(dialog, 'Done').click();
      await expect(service).toContainText(/2\.0.*Up to date/);
      expect(await served(port)).toBe('2.0');

      await lab.registry.push(`${slug}:latest`, { version: '3.0', script: 'exit 7' });
      dialog = await refreshAndDeploy(page, slug);
      await expect(dialog.getByRole('status')).toHaveText('Failed');
      await expect(dialog.getByRole('list', { name: 'Result' })).toContainText('Rolled back');
      await button(dialog, 'Done').click();
      await expect(service).toContainText(/2\.0.*Update available.*This image failed its last deploy/);
      expect(await served(port)).toBe('2.0');
    } finally {
      if (user !== 'root') await lab.guest.sh(`loginctl disable-linger ${user}; systemctl stop user@$(id -u ${user})`);
    }
  });
}
