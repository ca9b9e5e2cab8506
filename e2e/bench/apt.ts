import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import * as api from '@hostkeep/api-client';
import { cacheDir } from '@hostkeep/scripts';
import { HubProcess } from '@hostkeep/testing';
import { install, publish } from '../lab/apt-repo';
import { bootstrap, run } from '../lab/bootstrap';
import { Guest } from '../lab/guest';
import { startSshd } from '../lab/system-lab';
import { type Figure, ms, percentile, timeMs } from './measure';

const ROUNDS = 9;
const UPDATES = 20;
const ROOT = join(cacheDir, 'guest-ansible-1');
const PACKAGES = 'systemd,systemd-sysv,dbus,openssh-server,sudo,apt-utils,ansible-core,python3-apt';
const BARE = 'apt-get update && apt-get -s upgrade && apt-get -s dist-upgrade';
const ANSIBLE = 'ansible all --check -i /root/inventory -m ansible.builtin.apt -a "update_cache=true upgrade=dist"';

/** It keeps Debian's whole package index, so that APT has as much to read as on a real host. */
function buildRoot() {
  bootstrap(ROOT, 'trixie', [`--include=${PACKAGES}`, '--skip=cleanup/apt/lists'], (staging) => {
    const script = `systemctl disable -q ssh; systemctl mask -q apt-daily.timer apt-daily-upgrade.timer console-getty.service
      mkdir /srv/debian; cd /srv/debian; /usr/lib/apt/apt-helper cat-file /var/lib/apt/lists/*_trixie_main_binary-*_Packages* > Packages
      apt-ftparchive release . > /tmp/Release; mv /tmp/Release .; find /var/lib/apt/lists -type f -delete
      echo 'deb [trusted=yes] copy:/srv/debian ./' > /etc/apt/sources.list.d/debian.list`;
    run('chroot', staging, 'sh', '-ec', script);
  });
}

/** A scan through the hub's API and SSH, Ansible over SSH, and the bare commands in the guest take turns. */
export async function benchApt(): Promise<Figure[]> {
  buildRoot();
  const [hub, guest] = await Promise.all([HubProcess.start(), Guest.boot('apt', { root: ROOT })]);
  try {
    const packages = (version: string) =>
      Array.from({ length: UPDATES }, (_, index) => ({ name: `hk-${index}`, version }));
    await install(guest, ...packages('1'));
    await publish(guest, ...packages('2'));
    const { port, key } = await startSshd(guest);
    const { id } = await api.addSshHost({ address: '127.0.0.1', port, username: 'root', private_key: key }, hub.admin);
    const settings = `ansible_port=${port} ansible_ssh_private_key_file=/root/key ansible_python_interpreter=/usr/bin/python3`;
    guest.write(
      '/root/inventory',
      `target ansible_host=127.0.0.1 ansible_connection=ssh ansible_host_key_checking=false ansible_pipelining=true ${settings}\n`,
    );

    const inGuest = async (command: string) =>
      Number(
        await guest.sh(
          `export LC_ALL=C.UTF-8; start=$(date +%s%N); { ${command}; } > /root/output 2>&1 < /dev/null; echo $(($(date +%s%N) - start))`,
        ),
      ) / 1e6;
    const scan = async () => {
      const { operation_id: operation } = await api.startAction(id, { action: 'apt_update_analyze' }, hub.admin);
      while (!(await api.getOperation(operation, hub.admin)).finished_at) await sleep(50);
    };
    const [ours, ansible, bare]: [number[], number[], number[]] = [[], [], []];
    // The first round warms the caches and Ansible's shared connection, and is left out.
    for (let round = 0; round <= ROUNDS; round++) {
      ours.push(await timeMs(scan));
      ansible.push(await inGuest(ANSIBLE));
      bare.push(await inGuest(BARE));
    }
    if ((await api.getUpdateSnapshot(id, hub.admin)).apt.count < UPDATES)
      throw new Error('The scan did not find the updates.');
    const median = (times: number[]) => percentile(times.slice(1), 0.5);
    const against = (what: string, theirs: number, limit: number): Figure => ({
      what: `APT scan over SSH / ${what}`,
      value: `${ms(median(ours))} / ${ms(theirs)} = ${(median(ours) / theirs).toFixed(2)}`,
      target: `at most ${limit}`,
      isMet: median(ours) / theirs <= limit,
    });
    return [
      against("Ansible's apt module in check mode", median(ansible), 0.5),
      against('the bare apt-get commands', median(bare), 1.3),
    ];
  } finally {
    await Promise.all([guest.destroy(), hub.dispose()]);
  }
}
