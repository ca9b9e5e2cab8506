import type { ManualUnit, UnitKey } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { In } from 'typeorm';
import { Database } from '../database/database';
import { inChunks } from '../database/sql';
import { timestamp } from '../database/values';
import type { HostDto } from '../hosts/hosts.dto';
import { FailedImage } from './entities/failed-image.entity';
import { ImageSighting } from './entities/image-sighting.entity';
import { ListMemory } from './list-memory';
import { ServiceScanner } from './service-scanner';
import { ServicesService, type ServiceView } from './services.service';

export interface Offer extends ServiceView {
  awaitedImageId: string;
  firstSeenAt: string;
}

/** What an update that nobody watches needs to know. */
@Injectable()
export class OffersService {
  constructor(
    private readonly database: Database,
    private readonly services: ServicesService,
    private readonly scanner: ServiceScanner,
    private readonly memory: ListMemory,
  ) {}

  /** The services for which a newer image waits, by the last check. */
  async of(host: HostDto): Promise<Offer[]> {
    const views = (await this.services.viewsOf(host)).flatMap(({ dto, awaitedImageId }) =>
      awaitedImageId ? { dto, awaitedImageId } : [],
    );
    const sightings = await this.database.query((manager) =>
      inChunks(views, (chunk) =>
        manager.findBy(ImageSighting, { image_id: In(chunk.map((view) => view.awaitedImageId)) }),
      ),
    );
    const seenAt = new Map(sightings.flat().map(({ image_id: id, first_seen_at: at }) => [id, at]));
    return views.map((view) => ({ ...view, firstSeenAt: seenAt.get(view.awaitedImageId) ?? timestamp() }));
  }

  /** Those that run, by a fresh scan. */
  async running(host: HostDto): Promise<UnitKey[]> {
    await this.scanner.scan(host.id, timestamp());
    const services = (await this.scanner.servicesOf([host.id])).map(({ facts }) => facts);
    return services
      .filter(({ state, running, is_oneshot }) => state === 'active' && running && !is_oneshot)
      .map(({ user, unit }) => ({ user, unit }));
  }

  manualUnits(hostId: string): Promise<ManualUnit[]> {
    return this.scanner.manualUnits(hostId);
  }

  /** For a Compose stack that went back from these images. */
  markFailed(
    hostId: string,
    operationId: string,
    images: { stackDir?: string; stack: string; service?: string; id: string; digest: string | null }[],
  ): Promise<void> {
    return this.database.transaction(async (manager) => {
      await this.memory.recordWrite();
      for (const {
        user,
        unit,
        facts: { compose },
      } of await this.scanner.servicesOf([hostId])) {
        const image = images.find(
          ({ stackDir, stack, service }) =>
            compose?.service === service && (stackDir ? compose?.working_dir === stackDir : compose?.project === stack),
        );
        if (!image) continue;
        const key = { host_id: hostId, user, unit, image_id: image.id };
        await manager.upsert(
          FailedImage,
          { ...key, digest: image.digest, operation_id: operationId, failed_at: timestamp() },
          Object.keys(key),
        );
      }
    });
  }
}
