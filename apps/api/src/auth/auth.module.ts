import { Module } from '@nestjs/common';
import { APP_GUARD } from '@nestjs/core';
import { HostsModule } from '../hosts/hosts.module';
import { ApiTokensController } from './api-tokens.controller';
import { ApiTokensService } from './api-tokens.service';
import { AuthController } from './auth.controller';
import { AuthCron } from './auth.cron';
import { AuthGuard } from './auth.guard';
import { LoginThrottle } from './login-throttle.service';
import { RequestLimit } from './request-limit';
import { SessionsService } from './sessions.service';
import { SetupService } from './setup.service';
import { UsersController } from './users.controller';
import { UsersService } from './users.service';

@Module({
  imports: [HostsModule],
  controllers: [AuthController, UsersController, ApiTokensController],
  providers: [
    { provide: APP_GUARD, useClass: AuthGuard },
    ApiTokensService,
    AuthCron,
    LoginThrottle,
    RequestLimit,
    SessionsService,
    SetupService,
    UsersService,
  ],
})
export class AuthModule {}
