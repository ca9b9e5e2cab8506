import { Injectable } from '@nestjs/common';

@Injectable()
export class Readiness {
  /** False between the first accepted connection and the end of start-up. */
  isReady = false;
}
