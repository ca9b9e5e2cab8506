import { Injectable } from '@nestjs/common';
import type { Initiator } from '../access/actor';
import type { HostDto } from '../hosts/hosts.dto';
import { DevicesService } from './devices.service';
import { hasPackage, InstallHistory } from './install-history';
import { ReleasesService } from './releases.service';

/** One release on one host, for another module. */
@Injectable()
export class ReleaseInstallsService {
  constructor(
    private readonly releases: ReleasesService,
    private readonly devices: DevicesService,
    private readonly history: InstallHistory,
  ) {}

  /** Throws unless the release can be had. */
  async versionOf(releaseId: string): Promise<string> {
    return (await this.releases.findAvailable(releaseId)).version;
  }

  async isInstalled(releaseId: string, hostId: string): Promise<boolean> {
    return hasPackage(
      (await this.history.current([hostId])).get(hostId),
      (await this.releases.find(releaseId)).package_md5,
    );
  }

  async start(
    activity: 'download' | 'install',
    releaseId: string,
    host: HostDto,
    by: Initiator,
    alongside: (id: string) => Promise<void>,
  ): Promise<void> {
    const release = await this.releases.use(releaseId);
    if (activity === 'download') await this.devices.downloadRelease(host, release, by, alongside);
    else await this.devices.install(host, release, by, alongside);
  }
}
