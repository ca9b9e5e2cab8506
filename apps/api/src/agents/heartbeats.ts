import { CLOSE_CODES, MISSED_HEARTBEATS } from '@hostkeep/contracts';
import { Injectable, Logger } from '@nestjs/common';
import { Cluster } from '../cluster/cluster.service';
import { HostPresence } from '../hosts/presence.service';
import { Settings } from '../settings/settings';
import { AgentLinks } from './agent-links';

/** Each link has one of this many turns in a heartbeat, so a large fleet is never pinged or written all at once. */
const TURNS = 40;

/** Pings the agents, and keeps the database's record of this hub's connections true. */
@Injectable()
export class Heartbeats {
  private readonly logger = new Logger('Agents');
  private timer?: NodeJS.Timeout;
  private turn = 0;

  constructor(
    private readonly settings: Settings,
    private readonly cluster: Cluster,
    private readonly links: AgentLinks,
    private readonly presence: HostPresence,
  ) {}

  start(): void {
    this.timer = setInterval(() => {
      if (this.cluster.isMember) this.beat().catch((error: unknown) => this.logger.error(error));
    }, this.settings.heartbeatMs / TURNS);
  }

  stop(): void {
    clearInterval(this.timer);
  }

  private async beat(): Promise<void> {
    const turn = (this.turn = (this.turn + 1) % TURNS);
    const alive: string[] = [];
    for (const link of this.links.all().filter(({ serial }) => serial % TURNS === turn)) {
      if (link.silentBeats === 0 && link.connectionId) alive.push(link.hostId);
      if (++link.silentBeats > MISSED_HEARTBEATS) this.links.drop(link, CLOSE_CODES.goingAway, 'missed heartbeats');
      else link.socket.ping();
    }
    await this.presence.markSeen(alive);
    if (turn === 0) await this.compare();
  }

  /** Stands behind the notices from other hubs, and behind writes that failed. */
  private async compare(): Promise<void> {
    await this.cluster.asLeader(() => this.presence.releaseOrphans());
    const greeted = this.links.all().filter(({ connectionId }) => connectionId);
    const recorded = await this.presence.own();
    for (const link of greeted)
      if (!recorded.has(link.hostId)) this.links.drop(link, CLOSE_CODES.goingAway, 'this connection is out of date');
    for (const [hostId, connectionId] of recorded)
      if (!this.links.get(hostId)) void this.links.recordEnd(hostId, connectionId);
  }
}
