import { CLOSE_CODES, type Envelope, type Hello, helloSchema, PROTOCOL_VERSION } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import * as v from 'valibot';
import { Cluster } from '../cluster/cluster.service';
import { Mailbox, type Topic } from '../cluster/mailbox.service';
import { batched } from '../concurrency/batched';
import { newId } from '../database/values';
import { HostPresence } from '../hosts/presence.service';
import { Settings } from '../settings/settings';
import { AgentLink } from './agent-link';
import { AgentLinks } from './agent-links';
import { AgentsService } from './agents.service';

/** Takes the hellos of new links, many at a time. */
@Injectable()
export class Greeter {
  private readonly moved: Topic<string[], void>;
  private readonly welcome = batched(async (arrivals: { link: AgentLink; hello: Hello }[]) => {
    await this.welcomeAll(arrivals);
    return arrivals;
  });

  constructor(
    private readonly settings: Settings,
    private readonly cluster: Cluster,
    private readonly presence: HostPresence,
    private readonly links: AgentLinks,
    private readonly agents: AgentsService,
    mailbox: Mailbox,
  ) {
    this.moved = mailbox.topic('hosts.moved', async (hostIds: string[]) => {
      for (const link of hostIds.flatMap((id) => links.greeted(id) ?? []))
        if ((await presence.hubOf(link.hostId)) !== cluster.hubId) links.dropReplaced(link);
    });
  }

  async greet(link: AgentLink, { type, payload }: Envelope): Promise<void> {
    if (type !== 'hello') return this.links.drop(link, CLOSE_CODES.malformed, 'the first message must be a hello');
    const { protocol_version: version } = v.parse(v.pick(helloSchema, ['protocol_version']), payload);
    if (version !== PROTOCOL_VERSION) {
      const reason = `the hub speaks protocol ${PROTOCOL_VERSION}, not ${version}. Install the hub's own agent`;
      return this.links.drop(link, CLOSE_CODES.unsupportedProtocol, reason);
    }
    await this.welcome({ link, hello: v.parse(helloSchema, payload) });
  }

  private async welcomeAll(all: { link: AgentLink; hello: Hello }[]): Promise<void> {
    const arrivals = all.flatMap(({ link, hello }) => (link.isClosed ? [] : { link, hello, hostId: link.hostId }));
    if (arrivals.length === 0) return;
    const connectionId = newId();
    const formerHubs = await this.presence.markOnline(arrivals, connectionId);
    for (const { link, hostId } of arrivals) {
      link.connectionId = connectionId;
      if (!formerHubs.has(hostId)) this.links.dropRemoved(link);
      link.send('welcome', { host_id: hostId, heartbeat_seconds: this.settings.heartbeatMs / 1000 });
    }
    await this.agents.hello.fire(arrivals.filter(({ link }) => !link.isClosed));
    for (const hubId of new Set(formerHubs.values())) {
      const hostIds = [...formerHubs.keys()].filter((id) => formerHubs.get(id) === hubId);
      if (hubId && hubId !== this.cluster.hubId) await this.moved.tell(hubId, hostIds);
    }
  }
}
