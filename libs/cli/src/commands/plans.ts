import * as api from '@hostkeep/api-client';
import { type Command, NO_WAIT } from '../command';
import { everyPage, findPlan } from '../find';
import { follow } from '../follow';
import { minute, table } from '../format';
import { UsageError } from '../usage-error';

const plans: Command = {
  name: 'plans',
  summary: 'List maintenance plans',
  async run() {
    const data = await everyPage(api.listPlans);
    const rows = data.map((plan) => [
      plan.name,
      plan.enabled ? 'on' : 'off',
      minute(plan.next_window_at),
      plan.last_run?.status,
      plan.id,
    ]);
    return { data, text: table(['name', 'state', 'next window', 'last run', 'id'], rows) };
  },
};

const run: Command = {
  name: 'plan run',
  args: ['PLAN'],
  summary: 'Run a plan now, and print its report',
  flags: { yes: { help: 'Go on. Without it, nothing is started' }, ...NO_WAIT },
  async run({ args: [name = ''], flags, waits }) {
    const { id, spec } = await findPlan(name);
    const steps = spec.steps.map(({ type }) => type).join(', ');
    if (!flags.yes) throw new UsageError(`This would take the plan's hosts through: ${steps}. Add --yes to go on.`);
    const started = await api.startPlanRun(id, {});
    if (!waits) return { data: started, text: `Started the run ${started.id}.` };
    const data = await follow(
      () => api.getPlanRun(started.id),
      ({ finished_at: end, status, hosts }) => {
        const total = Object.values<number>({ ...hosts }).reduce((sum, count) => sum + count, 0);
        return end ? null : { done: total - hosts.pending - hosts.running, total, label: status };
      },
    );
    return {
      data,
      text: (await api.getPlanRunReport(data.id)).trimEnd(),
      hasFailed: data.status !== 'completed' || data.hosts.failed > 0,
    };
  },
};

export const PLAN_COMMANDS = [plans, run];
