import { listFleetServices } from '@hostkeep/api-client';
import { ServiceLab } from '../lab/service-lab';
import { type Figure, ms, percentile, timeMs } from './measure';

const SERVICES = 30;
const ROUNDS = 15;

/** A forced refresh through the hub's API, against Podman's own check of the same units on the same guest. */
export async function benchRefresh(): Promise<Figure[]> {
  const lab = new ServiceLab();
  try {
    await lab.start();
    for (let index = 0; index < SERVICES; index++) {
      const { image } = await lab.registry.push(`app${index}:latest`, { version: `1.${index}` });
      lab.guest.write(
        `/etc/containers/systemd/app${index}.container`,
        `[Container]\nImage=${image}\nAutoUpdate=registry\n`,
      );
    }
    await lab.guest.sh(`systemctl daemon-reload; for n in $(seq 0 ${SERVICES - 1}); do systemctl start app$n; done`);

    const refresh = async () => {
      const current = (await lab.services()).filter(({ update }) => update.status === 'up_to_date' && !update.stale);
      if (current.length !== SERVICES) throw new Error(`Only ${current.length} services were checked.`);
    };
    // Timed inside the guest, so that entering it is not held against the peer.
    const peer = async () => {
      const script = `start=$(date +%s%N); podman auto-update --dry-run --format '{{.Updated}}' 2>&1 | grep -cx false; echo $(($(date +%s%N) - start))`;
      const [count, nanoseconds] = (await lab.guest.sh(script)).split('\n').map(Number);
      if (count !== SERVICES) throw new Error(`podman auto-update checked ${count} services.`);
      return nanoseconds! / 1e6;
    };

    const cold = await timeMs(refresh);
    const [ours, theirs] = [[] as number[], [] as number[]];
    for (let round = 0; round < ROUNDS; round++) {
      theirs.push(await peer());
      ours.push(await timeMs(refresh));
    }
    const requests = await lab.registry.requestsDuring(() => listFleetServices({ refresh: true }, lab.hub.admin));
    const manifestRequests = requests.filter((request) => request.includes('/manifests/'));
    const ratio = percentile(ours, 0.5) / percentile(theirs, 0.5);
    return [
      { what: `Refresh of ${SERVICES} services, median of ${ROUNDS}`, value: ms(percentile(ours, 0.5)) },
      { what: '`podman auto-update --dry-run`, the same', value: ms(percentile(theirs, 0.5)) },
      { what: 'Ratio', value: ratio.toFixed(2), target: '0.5 at most', isMet: ratio <= 0.5 },
      { what: 'First refresh, with an empty cache', value: ms(cold) },
      {
        what: `Manifest requests for ${SERVICES} unchanged references`,
        value: String(manifestRequests.length),
        target: 'one HEAD each',
        isMet: manifestRequests.length === SERVICES && manifestRequests.every((request) => request.startsWith('HEAD')),
      },
    ];
  } finally {
    await lab.dispose();
  }
}
