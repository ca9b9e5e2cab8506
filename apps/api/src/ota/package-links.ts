import { Injectable } from '@nestjs/common';
import { ApiError } from '../http/api-error';
import { SecretsService } from '../secrets/secrets.service';
import type { OtaRelease } from './entities/ota-release.entity';

export const PACKAGE_PATH = '/agent/ota/packages';
const LINK_SECONDS = 3_600;

/** The URLs that packages are fetched by. Each is a credential, so none is stored or shown in the clear. */
@Injectable()
export class PackageLinks {
  constructor(private readonly secrets: SecretsService) {}

  /** `owner` is the id of the release or the host that the URL is kept for. */
  conceal(url: string, owner: string): { sealed_url: string; location: string } {
    if (!URL.canParse(url)) throw new ApiError(400, 'invalid_input', 'package_url must be an http:// or https:// URL.');
    const { origin, pathname } = new URL(url);
    return { sealed_url: this.secrets.seal(url, `ota-url:${owner}`), location: origin + pathname };
  }

  reveal(sealed: string, owner: string): string {
    return this.secrets.open(sealed, `ota-url:${owner}`);
  }

  /** For an upload it is a path on the hub. A download that has begun goes on past the expiry. */
  linkTo({ id, sealed_url: sealed }: OtaRelease, seconds = LINK_SECONDS): string {
    if (sealed) return this.reveal(sealed, id);
    return `${PACKAGE_PATH}/${id}?token=${this.secrets.seal(String(Date.now() + seconds * 1000), `ota-link:${id}`)}`;
  }

  requireValid(id: string, token: string): void {
    let expiresAt: number;
    try {
      expiresAt = Number(this.secrets.open(token, `ota-link:${id}`));
    } catch {
      throw new ApiError(403, 'invalid_link', 'This is not a link that the hub gave out. Ask for a new one.');
    }
    if (Date.now() >= expiresAt) throw new ApiError(403, 'link_expired', 'This link has expired. Ask for a new one.');
  }
}
