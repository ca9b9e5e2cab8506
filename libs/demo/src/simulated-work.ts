import * as api from '@hostkeep/api-client';
import { ended, until } from './wait';

/** By the names of the sample hosts. */
export async function patchAndDeploy(ids: Record<string, string>): Promise<void> {
  await Promise.all(
    Object.values(ids).map(async (host) => {
      await api.listHostServices({ host });
      await ended(api.startAction(host, { action: 'apt_update_analyze' }));
    }),
  );
  const plan = (name: string, tags: string[]): Promise<api.PlanDto> =>
    api.createPlan({
      name: `${name} (simulated hosts)`,
      tags,
      window: { cron: '0 3 * * 0', duration_minutes: 120 },
      steps: [{ type: 'apt' }, { type: 'services' }, { type: 'reboot' }, { type: 'check' }],
    });
  await api.enablePlan((await plan('Weekly patching', ['web', 'db'])).id);
  const { id } = await api.startPlanRun((await plan('Staging first', ['staging'])).id, {});
  await ended(api.deployService('search', {}, { host: ids['db-1'] }), 'failed');
  await until('the plan', async () => (await api.getPlanRun(id)).finished_at);
}
