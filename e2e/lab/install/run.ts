// `npm run test:install -- [tarball] [git] [docker]` follows docs/install.md in guests, with the committed source.
// It fetches from the npm registry and compiles, so it is slow, and not among the usual checks.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { getVersion } from '@hostkeep/api-client';
import { workspaceRoot } from '@hostkeep/scripts';
import { access, ADMIN_TOKEN, eventually, freePort, Scratch } from '@hostkeep/testing';
import { Guest } from '../guest';
import { GUEST_ROOT } from '../guest-root';
import { CLEAN_ROOT, prepareCleanRoot } from './clean-guest';

/** SQLite compiles in a fifth of the time without optimisation. */
const QUICK = 'export CFLAGS=-O0 CXXFLAGS=-O0 JOBS=max;';
const SLOW_MS = 20 * 60_000;

/** git would resolve the path into the guest to one of this machine, so it clones beside it. */
function copySource(guest: Guest) {
  const scratch = new Scratch();
  execFileSync('git', ['clone', '-q', '--no-hardlinks', workspaceRoot, scratch.path('hostkeep')]);
  execFileSync('cp', ['-r', scratch.path('hostkeep'), guest.path('/srv')]);
  scratch.remove();
}

async function requireHub(guest: Guest, port: number) {
  const url = `http://127.0.0.1:${port}`;
  await eventually('the hub', async () => (await fetch(`${url}/readyz`)).ok, 90_000);
  assert.match(await (await fetch(`${url}/hosts`)).text(), /<div id="root">/);
  const agent = await fetch(
    `${url}/agent/binary?os=linux&arch=${process.arch === 'x64' ? 'amd64' : process.arch}`,
    access(url),
  );
  guest.write('/root/agent', Buffer.from(await agent.arrayBuffer()), 0o755);
  assert.equal(await guest.sh('/root/agent --version'), (await getVersion(access(url))).version);
}

async function installGlobally(guest: Guest, source: string) {
  await guest.sh(`${QUICK} cd /root; npm install -g ${source} >&2`, 'root', SLOW_MS);
  const [port, demoPort] = [await freePort(), await freePort()];
  guest.write('/etc/hostkeep.env', `HOSTKEEP_PORT=${port}\nHOSTKEEP_ADMIN_TOKEN=${ADMIN_TOKEN}\n`, 0o600);
  await guest.sh(`rm -rf /srv/hostkeep; useradd --system --home-dir /var/lib/hostkeep hostkeep
    cp "$(npm root -g)/hostkeep/systemd/hostkeep.service" /etc/systemd/system; systemctl enable --now hostkeep`);
  await requireHub(guest, port);
  assert.match(await guest.sh(`set -a; . /etc/hostkeep.env; hostkeep hosts --url http://127.0.0.1:${port}`), /online/);
  await requireDemo(guest, `HOSTKEEP_PORT=${demoPort} hostkeep demo`, 'nobody');
}

async function requireDemo(guest: Guest, command: string, user: string) {
  const start = Date.now();
  await guest.sh(
    `rm -f /run/demo; systemd-run -q --collect -u demo --uid=${user} -p StandardOutput=file:/run/demo sh -c '${command}'`,
  );
  await eventually(
    `"${command}"`,
    () => readFileSync(guest.path('/run/demo'), 'utf8').includes('The demo is ready'),
    120_000,
  );
  console.log(`"${command}" was ready after ${Math.round((Date.now() - start) / 1000)} s.`);
  await guest.sh('systemctl stop demo');
}

const CHECKS: Record<string, [root: string, check: (guest: Guest) => Promise<void>]> = {
  tarball: [
    CLEAN_ROOT,
    async (guest) => {
      await guest.sh('useradd -m user; chown -R user /srv/hostkeep');
      await guest.sh(
        `${QUICK} cd /srv/hostkeep; npm run -s build >&2; npm pack --pack-destination /var/tmp >&2`,
        'user',
        SLOW_MS,
      );
      await requireDemo(guest, `cd /srv/hostkeep; HOSTKEEP_PORT=${await freePort()} npm run demo`, 'user');
      await installGlobally(guest, '/var/tmp/hostkeep-*.tgz');
    },
  ],
  git: [CLEAN_ROOT, (guest) => installGlobally(guest, '--install-links git+file:///srv/hostkeep')],
  docker: [
    GUEST_ROOT,
    async (guest) => {
      const port = await freePort();
      execFileSync('tar', ['-cf', guest.path('/root/base.tar'), '-C', CLEAN_ROOT, '.']);
      await guest.sh(
        `systemctl start docker; docker import -c 'ENV CFLAGS=-O0 CXXFLAGS=-O0' /root/base.tar base; cd /srv/hostkeep
        DOCKER_BUILDKIT=0 docker build --network host -f docker/Dockerfile --build-arg BUILD_IMAGE=base --build-arg RUN_IMAGE=base --build-arg VERSION=9.9.9 -t hostkeep . >&2
        docker run -d --name hub --network host -e HOSTKEEP_HOST=127.0.0.1 -e HOSTKEEP_PORT=${port} -e HOSTKEEP_ADMIN_TOKEN=${ADMIN_TOKEN} hostkeep
        for file in docker/compose.*.yaml; do POSTGRES_PASSWORD=a HOSTKEEP_SECRET_KEY=b docker compose -f $file config -q; done`,
        'root',
        SLOW_MS,
      );
      await requireHub(guest, port);
      await eventually(
        'the health check',
        async () => (await guest.sh('docker inspect -f {{.State.Health.Status}} hub')) === 'healthy',
        60_000,
      );
      assert.match(
        await guest.sh('docker exec hub sh -c "id -u; hostkeep --version; ls /app/dist/agent-binaries"'),
        /^1000\n9\.9\.9\n.*arm64.*windows/s,
      );
    },
  ],
};

prepareCleanRoot();
for (const name of process.argv.length > 2 ? process.argv.slice(2) : Object.keys(CHECKS)) {
  const [root, check] = CHECKS[name] ?? assert.fail(`Choose from: ${Object.keys(CHECKS).join(', ')}.`);
  const guest = await Guest.boot(name, { root });
  try {
    copySource(guest);
    await check(guest);
    console.log(`${name}: it works.`);
  } finally {
    await guest.destroy();
  }
}
