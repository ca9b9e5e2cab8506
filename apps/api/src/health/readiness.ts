import { Injectable } from '@nestjs/common';

@Injectable()
export class Readiness {
  /** It is `starting` between the first accepted connection and the end of start-up. */
  phase: 'starting' | 'ready' | 'draining' = 'starting';
}
