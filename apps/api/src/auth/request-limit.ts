import { Injectable } from '@nestjs/common';
import { RateLimiterMemory, type RateLimiterRes } from 'rate-limiter-flexible';
import { ApiError } from '../http/api-error';
import { Settings } from '../settings/settings';

/** Counts each caller's requests to this hub. */
@Injectable()
export class RequestLimit {
  private readonly limiter: RateLimiterMemory;

  constructor(private readonly settings: Settings) {
    this.limiter = new RateLimiterMemory({ points: settings.requestsPerMinute, duration: 60 });
  }

  async count(caller: string): Promise<void> {
    const { requestsPerMinute: limit } = this.settings;
    if (limit === 0) return;
    await this.limiter.consume(caller).catch(({ msBeforeNext }: RateLimiterRes) => {
      const seconds = Math.max(1, Math.ceil(msBeforeNext / 1000));
      throw new ApiError(
        429,
        'rate_limited',
        `That is more than ${limit} requests in a minute. Try again in ${seconds} s.`,
        {
          retry_after_seconds: seconds,
        },
      );
    });
  }
}
