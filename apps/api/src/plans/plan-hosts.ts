import type { PlanSpec } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import type { HostDto } from '../hosts/hosts.dto';
import { HostsService } from '../hosts/hosts.service';

@Injectable()
export class PlanHosts {
  constructor(private readonly hosts: HostsService) {}

  /** Those that are named come first, as they were named, so the canary can be chosen. The rest go by name. */
  async select({ host_ids: ids, tags }: PlanSpec): Promise<HostDto[]> {
    const named = await this.hosts.byIds(ids);
    const tagged = (await this.withTags(tags)).sort((a, b) => a.hostname.localeCompare(b.hostname, 'en'));
    return [
      ...new Map([...ids.flatMap((id) => named.get(id) ?? []), ...tagged].map((host) => [host.id, host])).values(),
    ];
  }

  /** Gives the function that says why a host cannot be taken down now. `failed` are ids. */
  async obstacles({ rollout }: PlanSpec, failed: string[] = []): Promise<(host: HostDto) => string | null> {
    const down = (await this.withTags(rollout.exclusive_tags)).filter(
      ({ id, online }) => !online || failed.includes(id),
    );
    return (host) => {
      if (!host.online) return 'It is offline.';
      const peer = down.find((other) => other.id !== host.id && sharedTag(rollout.exclusive_tags, host, other));
      return peer
        ? `${peer.hostname} ${peer.online ? 'has failed' : 'is offline'}, and only one host tagged ${sharedTag(rollout.exclusive_tags, host, peer) ?? ''} may be down.`
        : null;
    };
  }

  private async withTags(tags: string[]): Promise<HostDto[]> {
    const hosts: HostDto[] = [];
    for (const tag of tags) hosts.push(...(await this.hosts.all({ tag })));
    return hosts;
  }
}

export function sharedTag(tags: string[], a: HostDto, b: HostDto): string | undefined {
  return tags.find((tag) => a.tags.includes(tag) && b.tags.includes(tag));
}
