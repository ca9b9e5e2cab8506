import type { OperationKind, PlanStep } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import type { HostDto } from '../../hosts/hosts.dto';
import { ReleaseInstallsService } from '../../ota/release-installs.service';
import type { ForecastDto } from '../plans.dto';
import type { Ending, Step, Turn } from './step';

type Spec = Extract<PlanStep, { type: 'ota' }>;

@Injectable()
export class OtaStep implements Step<Spec> {
  constructor(private readonly releases: ReleaseInstallsService) {}

  needs(): OperationKind[] {
    return ['ota_install'];
  }

  require({ release_id: id }: Spec): Promise<string> {
    return this.releases.versionOf(id);
  }

  async forecast(spec: Spec, host: HostDto): Promise<ForecastDto> {
    const version = await this.require(spec);
    return (await this.releases.isInstalled(spec.release_id, host.id))
      ? { verdict: 'nothing', message: `It has ${version}.` }
      : { verdict: 'act', message: `Installs ${version}.` };
  }

  async advance(spec: Spec, { host, by, done, follow }: Turn): Promise<Ending | undefined> {
    const [download, install] = done;
    if (install) return { status: 'succeeded', message: `Installed ${install.subject}.` };
    const { verdict, message } = await this.forecast(spec, host);
    if (verdict === 'nothing') return { status: 'skipped', message };
    return void (await this.releases.start(download ? 'install' : 'download', spec.release_id, host, by, follow));
  }
}
