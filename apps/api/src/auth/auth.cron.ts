import { Injectable } from '@nestjs/common';
import { Cron, CronExpression } from '@nestjs/schedule';
import { LoginThrottle } from './login-throttle';
import { SessionsService } from './sessions.service';

@Injectable()
export class AuthCron {
  constructor(
    private readonly sessions: SessionsService,
    private readonly throttle: LoginThrottle,
  ) {}

  @Cron(CronExpression.EVERY_HOUR, { waitForCompletion: true })
  async removeExpired(): Promise<void> {
    await this.sessions.removeExpired();
    await this.throttle.removeExpired();
  }
}
