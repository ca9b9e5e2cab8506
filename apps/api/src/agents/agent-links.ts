import { CLOSE_CODES } from '@hostkeep/contracts';
import { Injectable, Logger } from '@nestjs/common';
import { batched } from '../concurrency/batched';
import { KeyedQueue } from '../concurrency/keyed-queue';
import { HostPresence } from '../hosts/presence.service';
import { AgentLink } from './agent-link';

/** The links of this hub: each host's newest, greeted or not. */
@Injectable()
export class AgentLinks {
  /** For each host, its messages and the end of its link are handled one at a time and in order. */
  readonly inbox = new KeyedQueue();
  private readonly logger = new Logger('Agents');
  private readonly links = new Map<string, AgentLink>();
  private readonly markOffline = batched(async (ended: { hostId: string; connectionId: string }[]) => {
    await this.presence.markOffline(ended);
    return ended;
  });

  constructor(private readonly presence: HostPresence) {}

  get(hostId: string): AgentLink | undefined {
    return this.links.get(hostId);
  }

  greeted(hostId: string): AgentLink | undefined {
    const link = this.links.get(hostId);
    return link?.connectionId ? link : undefined;
  }

  all(): AgentLink[] {
    return [...this.links.values()];
  }

  add(link: AgentLink): void {
    this.dropReplaced(this.links.get(link.hostId));
    this.links.set(link.hostId, link);
  }

  drop(link: AgentLink | undefined, code?: number, reason?: string): void {
    if (!link || link.isClosed) return;
    link.close(code, reason);
    this.links.delete(link.hostId);
    // A greeting that is under way comes first, and only then has the link its id.
    void this.inbox.run([link.hostId], () => this.recordEnd(link.hostId, link.connectionId));
  }

  dropReplaced(link: AgentLink | undefined): void {
    this.drop(link, CLOSE_CODES.replaced, "another agent connected with this host's credential");
  }

  dropRemoved(link: AgentLink | undefined): void {
    this.drop(link, CLOSE_CODES.revoked, 'this host was removed from the hub');
  }

  /** For a hub that leaves or is cut off. Its hosts go offline together, when it is struck off. */
  dropAll(reason: string): void {
    for (const link of this.all()) link.close(CLOSE_CODES.goingAway, reason);
    this.links.clear();
  }

  /** A failure is put right by the next comparison with the database. */
  async recordEnd(hostId: string, connectionId: string | null): Promise<void> {
    if (connectionId)
      await this.markOffline({ hostId, connectionId }).catch((error: unknown) => this.logger.error(error));
  }
}
