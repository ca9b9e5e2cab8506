import { setTimeout as sleep } from 'node:timers/promises';
import { http } from '@hostkeep/api-client';
import { NATIVE } from '../lab/images';
import { ServiceLab } from '../lab/service-lab';
import { startTlsProxy } from '../lab/tls-proxy';
import { type Figure, megabytes } from './measure';

const SETTLE_MS = 30_000;
const WATCH_MS = 120_000;

/** The installed agent under systemd, connected and answering heartbeats, after it has scanned and checked a service. */
export async function benchIdleAgent(): Promise<Figure[]> {
  const lab = new ServiceLab();
  try {
    await lab.start();
    // The usual case is also the dearest: the hub and the registry are both trusted through the system's whole CA store.
    const proxy = await startTlsProxy(lab.hub);
    lab.guest.write('/usr/local/share/ca-certificates/hub.crt', proxy.ca);
    lab.guest.write('/var/lib/hostkeep-agent/config.json', JSON.stringify({ hub_url: proxy.url }));
    await lab.guest.sh(
      `mv /etc/containers/certs.d/*/ca.crt /usr/local/share/ca-certificates; update-ca-certificates; hostkeep-agent install`,
    );
    await lab.runFirstVersion('web');
    if ((await lab.service('web'))?.update.status !== 'up_to_date')
      throw new Error('The agent did not check the service.');
    const proc = `/proc/${await lab.guest.sh('systemctl show --value -p MainPID hostkeep-agent')}`;
    const cpuNanoseconds = async () =>
      (await lab.guest.sh(`cut -d ' ' -f 1 ${proc}/task/*/schedstat`))
        .split('\n')
        .reduce((sum, line) => sum + Number(line), 0);

    await sleep(SETTLE_MS);
    const before = await cpuNanoseconds();
    await sleep(WATCH_MS);
    const percent = (((await cpuNanoseconds()) - before) / 1e6 / WATCH_MS) * 100;
    const status = await lab.guest.sh(`cat ${proc}/status`);
    const bytes = (field: string) => Number(new RegExp(`${field}:\\s+(\\d+)`).exec(status)![1]) * 1024;
    const size = async (encoding: string) => {
      const { headers } = await http.head(`/agent/binary?os=linux&arch=${NATIVE}`, {
        ...lab.hub.admin,
        headers: { ...lab.hub.admin.headers, 'Accept-Encoding': encoding },
      });
      return megabytes(Number(headers['content-length']));
    };
    return [
      {
        what: 'Idle agent: private memory (RssAnon)',
        value: megabytes(bytes('RssAnon')),
        target: 'under 20 MB',
        isMet: bytes('RssAnon') < 20e6,
      },
      { what: 'Idle agent: RSS', value: megabytes(bytes('VmRSS')) },
      {
        what: `Idle agent: CPU over ${WATCH_MS / 1000} s`,
        value: `${percent.toFixed(3)}% of a core`,
        target: 'under 0.1%',
        isMet: percent < 0.1,
      },
      { what: 'Agent download: compressed, on disk', value: `${await size('gzip')}, ${await size('identity')}` },
    ];
  } finally {
    await lab.dispose();
  }
}
