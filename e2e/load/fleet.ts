import * as api from '@hostkeep/api-client';
import { isLoopback } from '@hostkeep/contracts';
import { type ApiAccess, enrollHost, eventually } from '@hostkeep/testing';
import pLimit from 'p-limit';
import { SimulatedAgent } from './simulated-agent';

const MAX_AGENTS = 19_000;
const MAX_LIFE_MS = 60 * 60_000;
const AT_ONCE = 8;

/** The load generator. It dials only a hub on loopback, and stops by itself within an hour. */
export class Fleet {
  readonly agents: SimulatedAgent[] = [];
  private readonly end = setTimeout(() => this.stop(), MAX_LIFE_MS).unref();

  constructor(private readonly admin: ApiAccess) {
    if (!isLoopback(new URL(admin.baseURL).host)) throw new Error('The load generator is for a hub on loopback.');
  }

  /** Each host enrols, connects, reports its services, and is scanned once. */
  async enroll(count: number) {
    await pLimit(AT_ONCE).map(Array.from({ length: count }), async (_, index) => {
      const agent = this.add(await enrollHost(this.admin, `host-${index}`, [`site-${index % 20}`]));
      await eventually('an agent to report its services', () => agent.inventories > 0, 120_000);
      await this.scan(agent);
    });
  }

  add(credential: SimulatedAgent['credential']) {
    if (this.agents.length === MAX_AGENTS) throw new Error(`A fleet has at most ${MAX_AGENTS} agents.`);
    const agent = new SimulatedAgent(this.admin.baseURL, credential, this.agents.length).start();
    this.agents.push(agent);
    return agent;
  }

  async scan(agent: SimulatedAgent) {
    const before = agent.scans;
    await api.startAction(agent.credential.host_id, { action: 'apt_update_analyze' }, this.admin);
    await eventually('a scan to be stored', () => agent.scans > before, 120_000);
  }

  total(what: 'isWelcomed' | 'inventories' | 'scans') {
    return this.agents.reduce((sum, agent) => sum + Number(agent[what]), 0);
  }

  stop() {
    clearTimeout(this.end);
    for (const agent of this.agents) agent.stop();
  }
}
