import http from 'node:http';
import { text } from 'node:stream/consumers';
import { listen, ScriptedAgent } from '@hostkeep/testing';
import { expect } from '@playwright/test';
import { button, row, signIn } from '../support/browser';
import { test } from './fixtures';

const oldHost = async (hub, name: string, tags: string[] = []) => {
  hub.scratch.write('data/agent-binaries/hostkeep-agent-linux-amd64', 'staged');
  return (await ScriptedAgent.enroll(hub.admin, name, tags)).connect({ agent_version: '0.0.1' });
};

test('an operator sees that a host is behind, and no button to update it', async ({ page, hub }) => {
  const agent = await oldHost(hub, 'web-1');
  await signIn(page, hub, `/hosts/${agent.hostId}`, 'operator');
  await expect(page.getByText(/^out of date · 0\.0\.1 → /)).toBeVisible();
  await expect(button(page, 'Update agent')).toHaveCount(0);
});

test('a rollout by tag wants the count typed, blocks the host button meanwhile, and can be cancelled', async ({
  page,
  hub,
}) => {
  const [first] = [
    await oldHost(hub, 'edge-1', ['edge']),
    await oldHost(hub, 'edge-2', ['edge']),
    await oldHost(hub, 'db-1'),
  ];
  await signIn(page, hub, '/settings/fleet-update');
  await page.getByLabel('Only hosts with this tag').fill('edge');
  await expect(page.getByRole('row')).toHaveText([/Host/, /edge-1/, /edge-2/]);
  await button(page, 'Start rolling update').click();
  const start = button(page.getByRole('dialog'), 'Start rolling update');
  await page.getByLabel('to confirm').fill('3');
  await expect(start).toBeDisabled();
  await page.getByLabel('to confirm').fill('2');
  await start.click();
  await expect(page.getByText('Updated 0/2 · currently updating edge-1')).toBeVisible();
  await button(page, 'Cancel rolling update').click();
  await expect(page.getByRole('status').filter({ hasText: 'Cancelled' })).toBeVisible();

  await page.goto(`${hub.url}/hosts/${first.hostId}`);
  await expect(button(page, 'Update agent')).toBeDisabled();
  await button(page, 'Update agent').hover();
  await expect(page.getByRole('tooltip')).toHaveText('An update is in progress.');
});

test('a channel is added and tested, hears of a failed update, and the alert is acknowledged and resolved', async ({
  page,
  hub,
}) => {
  const events: string[] = [];
  const server = http.createServer(async (request, response) =>
    response.end(String(events.push(JSON.parse(await text(request)).event))),
  );
  const port = await listen(server.unref());
  const agent = await oldHost(hub, 'web-1');
  await signIn(page, hub, '/settings/notifications');
  await button(page, 'Add channel').click();
  await page.getByLabel('Name').fill('chat');
  await page.getByLabel('Address').fill(`http://127.0.0.1:${port}/hook`);
  await button(page, 'Save').click();
  await button(page, 'Send test').click();
  await expect(page.getByText('The test was delivered.')).toBeVisible();

  await page.goto(`${hub.url}/hosts/${agent.hostId}`);
  await button(page, 'Update agent').click();
  await agent.finish((await agent.next('command.update')).job_id, {
    status: 'failed',
    error: { code: 'update_refused', message: 'The disk is full.' },
  });
  await page.getByRole('link', { name: 'Alerts 1' }).click();
  await button(page, 'Acknowledge').click();
  await expect(row(page, 'Agent update failed')).toContainText(/The disk is full.*Acknowledged/);
  await button(page, 'Resolve').click();
  await expect(page.getByText('No unresolved alerts')).toBeVisible();
  await expect.poll(() => events).toEqual(['test', 'alert.raised', 'alert.resolved']);
  server.close().closeAllConnections();
});
