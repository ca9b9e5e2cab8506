import * as api from '@hostkeep/api-client';
import { eventually, finished, freePort, HubProcess } from '@hostkeep/testing';
import { Ajv } from 'ajv';
import { expect } from '@playwright/test';
import { Guest } from './guest';
import { installAgent } from './guest-agent';

/** It has what a shell would trip over. */
export const SSH_PASSWORD = `s3cr3t 'pa"ss $(id)`;

/** Starts sshd with a user `ops`, who needs a password for sudo, and a key for root. */
export async function startSshd(guest: Guest, listen = '127.0.0.1') {
  const port = await freePort();
  guest.write('/etc/ssh/sshd_config.d/lab.conf', `ListenAddress ${listen}\nPort ${port}\nPerSourcePenalties no\n`);
  guest.write('/root/password', `ops:${SSH_PASSWORD}\n`);
  const key =
    await guest.sh(`echo "127.0.1.1 $(uname -n)" >> /etc/hosts; useradd -m -s /bin/bash -G sudo ops; chpasswd < /root/password
    sed -i '1i echo Welcome from a chatty login' /home/ops/.bashrc
    ssh-keygen -q -t ed25519 -N '' -f /root/key; install -D -m 600 /root/key.pub /root/.ssh/authorized_keys
    systemctl enable -q --now ssh; cat /root/key`);
  return { port, key };
}

/** A hub and one guest, which it reaches by an agent or by SSH with sudo. */
export class SystemLab {
  hub!: HubProcess;
  guest!: Guest;
  hostId = '';
  ssh = { port: 0, key: '' };
  private readonly ajv = new Ajv({ validateFormats: false });

  async start(transport: 'agent' | 'ssh') {
    [this.hub, this.guest] = await Promise.all([HubProcess.start(), Guest.boot(`by-${transport}`)]);
    if (transport === 'agent') return void (this.hostId = await installAgent(this.guest, this.hub));
    this.ssh = await startSshd(this.guest);
    const login = { address: '127.0.0.1', port: this.ssh.port, username: 'ops', password: SSH_PASSWORD };
    this.hostId = (await api.addSshHost(login, this.hub.admin)).id;
  }

  async dispose() {
    await Promise.all([this.guest?.destroy(), this.hub?.dispose()]);
  }

  async begin(action: api.ActionType, params = {}) {
    await eventually(
      'the host to be online',
      async () => (await api.getHost(this.hostId, this.hub.admin)).online,
      60_000,
    );
    return (await api.startAction(this.hostId, { action, params }, this.hub.admin)).operation_id;
  }

  /** Every result that a test sees is held to the published schema. */
  async resultOf(id: string) {
    await finished(this.hub.admin, id, 150_000);
    return this.valid('execution-result', await api.getExecution(id, this.hub.admin));
  }

  async run(action: api.ActionType, params = {}) {
    return this.resultOf(await this.begin(action, params));
  }

  async snapshot() {
    return this.valid('update-snapshot', await api.getUpdateSnapshot(this.hostId, this.hub.admin));
  }

  async scan() {
    await this.run('apt_update_analyze');
    return this.snapshot();
  }

  private async valid<Value>(name: string, value: Value) {
    if (!this.ajv.getSchema(name))
      this.ajv.addSchema((await api.http.get(`/api/schemas/${name}.json`, this.hub.admin)).data, name);
    expect(this.ajv.validate(name, value), this.ajv.errorsText()).toBe(true);
    return value;
  }
}

export const kindsOf = ({ errors = [] }: { errors?: { kind: string }[] }) => errors.map(({ kind }) => kind);
