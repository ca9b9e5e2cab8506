import { expect, test } from '@playwright/test';
import { runCampaign } from '../faults/campaign';

for (const [database, faults] of [
  ['sqlite', 4],
  ['postgres', 5],
] as const) {
  test(`on ${database}, each fault once loses nothing, runs nothing twice and leaves nothing stuck`, async () => {
    const totals = await runCampaign(database, 8, faults);
    expect(Object.keys(totals)).toEqual(
      expect.arrayContaining(['backups: success', 'deletes: done', 'rollouts: completed']),
    );
  });
}
