import { RateLimiterMemory } from 'rate-limiter-flexible';

const MINUTE = 60;
const CONNECTIONS_PER_MINUTE = 60;
const FRAMES_PER_MINUTE = 6_000;
const BYTES_PER_MINUTE = 256 * 1024 * 1024;

/** What one connection has sent in its current minute. It is on the path of every frame, so it holds no timer. */
export class FrameAllowance {
  private since = performance.now();
  private frames = 0;
  private bytes = 0;

  /** False once it is used up. */
  take(bytes: number): boolean {
    if (performance.now() - this.since > MINUTE * 1000)
      [this.since, this.frames, this.bytes] = [performance.now(), 0, 0];
    return ++this.frames <= FRAMES_PER_MINUTE && (this.bytes += bytes) <= BYTES_PER_MINUTE;
  }
}

export class ConnectionLimit {
  private readonly limiter = new RateLimiterMemory({ points: CONNECTIONS_PER_MINUTE, duration: MINUTE });

  admits(hostId: string): Promise<boolean> {
    return this.limiter.consume(hostId).then(
      () => true,
      () => false,
    );
  }

  async barForAMinute(hostId: string): Promise<void> {
    await this.limiter.block(hostId, MINUTE);
  }
}
