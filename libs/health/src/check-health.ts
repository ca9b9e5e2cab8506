import { setTimeout as sleep } from 'node:timers/promises';
import { type ContainerHost, findUnwell } from '@hostkeep/containers';
import type { HealthCheck, OperationContext, Outcome } from '@hostkeep/contracts';
import { errorMessage, redact } from '@hostkeep/shell';
import { describeFailure, isGone, Systemd } from '@hostkeep/systemd';
import { probeHttp, probeTcp } from './probes';

const PAUSE_MS = 1_000;

/** Looks again and again, until everything passes at once or the time is up. What cannot be looked at has not passed. */
export async function checkHealth(
  host: ContainerHost,
  check: HealthCheck,
  { signal, log, progress }: OperationContext,
): Promise<Outcome> {
  const startedAt = performance.now();
  let told = '';
  while (!signal.aborted) {
    const faults = redact((await findFaults(host, check)).join('; '));
    if (!faults) {
      log('info', 'Everything passed');
      return { status: 'succeeded' };
    }
    const seconds = Math.floor((performance.now() - startedAt) / 1000);
    if (seconds >= check.timeout_seconds)
      return { status: 'failed', error: { code: 'check_failed', message: `${faults}.` } };
    if (faults !== told) log('warning', (told = faults));
    progress({ done: seconds, total: check.timeout_seconds, step: 'checking', subject: '' });
    await sleep(PAUSE_MS, undefined, { signal }).catch(() => undefined);
  }
  return { status: 'cancelled' };
}

async function findFaults(
  host: ContainerHost,
  { units, services, manual_units: manualUnits, http, tcp }: HealthCheck,
): Promise<string[]> {
  const { account } = host;
  const systemd = new Systemd({ ...account, uid: 0 });
  const unitFault = async (unit: string): Promise<string | null> => {
    const state = await systemd.state(unit);
    return state.ActiveState === 'active'
      ? null
      : isGone(state)
        ? `there is no unit ${unit}`
        : describeFailure(unit, state);
  };
  const looks: Promise<string[] | string | null>[] = [
    ...units.map(unitFault),
    ...(services.length > 0 ? [findUnwell(host, services, manualUnits)] : []),
    ...http.map((probe) => probeHttp(probe, account.tunnel)),
    ...tcp.map((probe) => probeTcp(probe, account.tunnel)),
  ];
  return (await Promise.all(looks.map((look) => look.catch(errorMessage)))).flatMap((fault) => fault ?? []);
}
