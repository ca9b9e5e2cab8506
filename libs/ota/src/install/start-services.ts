import { setTimeout as sleep } from 'node:timers/promises';
import type { Service } from '../services/service';
import type { HealthCheck, ServiceControl } from '../services/service-control';

const POLL_MS = 500;

export interface Starting {
  control: ServiceControl;
  settleMs: number;
  /** Throw to give up at the first failure. Return to go on with the others. */
  onFailure: (error: unknown) => void;
}

/** Starts them in order, and watches that they stay up. Resolves with the names for which there was nothing to start. */
export async function startServices(
  services: Service[],
  { control, settleMs, onFailure }: Starting,
): Promise<string[]> {
  const checks = new Set<HealthCheck>();
  const absent: string[] = [];
  for (const service of services)
    await control.start(service).then((check) => (check ? checks.add(check) : absent.push(service.name)), onFailure);
  const named = services.map(({ unit }) => unit);
  for (const unit of new Set(services.flatMap(({ dependents }) => dependents)))
    if (!named.includes(unit)) await control.startDependent(unit).then((check) => checks.add(check), onFailure);

  for (let left = settleMs; checks.size > 0 && left > 0; left -= POLL_MS) {
    await sleep(Math.min(POLL_MS, left));
    for (const check of checks) {
      await check().catch((error: unknown) => {
        checks.delete(check);
        onFailure(error);
      });
    }
  }
  return absent;
}
