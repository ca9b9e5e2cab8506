import { Injectable } from '@nestjs/common';
import { CronExpression } from '@nestjs/schedule';
import { LeaderCron } from '../cluster/leader-cron';
import { LoginThrottle } from './login-throttle.service';
import { SessionsService } from './sessions.service';

@Injectable()
export class AuthCron {
  constructor(
    private readonly sessions: SessionsService,
    private readonly throttle: LoginThrottle,
  ) {}

  @LeaderCron(CronExpression.EVERY_HOUR)
  async removeExpired(): Promise<void> {
    await this.sessions.removeExpired();
    await this.throttle.removeExpired();
  }
}
