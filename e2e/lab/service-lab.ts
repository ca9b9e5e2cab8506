import { deployService, listHostServices } from '@hostkeep/api-client';
import { finished, HubProcess } from '@hostkeep/testing';
import { Guest } from './guest';
import { installAgent } from './guest-agent';
import { Registry } from './registry';

/** A hub, a registry with TLS and a password, and an enrolled guest that is logged in to it. */
export class ServiceLab {
  hub!: HubProcess;
  registry!: Registry;
  guest!: Guest;
  hostId = '';

  async start(hostname = 'guest') {
    this.hub = await HubProcess.start();
    this.registry = await Registry.start();
    this.guest = await Guest.boot(hostname);
    this.registry.trustIn(this.guest);
    await this.registry.login(this.guest);
    this.hostId = await installAgent(this.guest, this.hub);
  }

  async dispose() {
    await this.guest?.destroy();
    await this.registry?.dispose();
    await this.hub?.dispose();
  }

  /** Writes a Quadlet file and starts its unit. `extra` continues the [Container] section. */
  async runService(name: string, image: string, extra = '', user = 'root') {
    const [dir, systemctl] =
      user === 'root' ? ['/etc/containers/systemd', 'systemctl'] : ['~/.config/containers/systemd', 'systemctl --user'];
    const file = `[Container]\nImage=${image}\nStopTimeout=2\n${extra}`;
    await this.guest.sh(
      `mkdir -p ${dir}; cat > ${dir}/${name}.container <<'END'\n${file}\nEND\n${systemctl} daemon-reload; ${systemctl} start ${name}`,
      user,
    );
  }

  /** Pushes version 1.0 as `<name>:latest`, and runs it. */
  async runFirstVersion(name: string, extra = '', user = 'root') {
    const pushed = await this.registry.push(`${name}:latest`, { version: '1.0' });
    await this.runService(name, pushed.image, extra, user);
    return pushed;
  }

  /** Leaves the guest without services, for the next test. */
  async clear() {
    await this.guest.sh(`
      for unit in $(podman ps -a --format '{{index .Labels "PODMAN_SYSTEMD_UNIT"}}'); do systemctl stop --no-block "$unit" || true; done
      podman rm -af --depend -t 0 || true; rm -rf /etc/containers/systemd/*; systemctl daemon-reload`);
  }

  async services(refresh = true) {
    return (await listHostServices({ host: this.hostId, refresh }, this.hub.admin)).services;
  }

  async service(slug: string, refresh = true) {
    return (await this.services(refresh)).find((service) => service.slug === slug);
  }

  async startDeploy(slug: string, body = {}) {
    return (await deployService(slug, body, { host: this.hostId }, this.hub.admin)).operation_id;
  }

  async deploy(slug: string, body = {}) {
    return finished(this.hub.admin, await this.startDeploy(slug, body));
  }

  /** Asked of the container itself, and not of Hostkeep. */
  versionOf(name: string, user = 'root') {
    return this.guest.sh(`podman exec systemd-${name} /bin/busybox cat /www/index.html`, user);
  }

  invocationOf(name: string) {
    return this.guest.sh(`systemctl show --value -p InvocationID ${name}`);
  }
}
