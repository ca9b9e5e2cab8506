import { Module } from '@nestjs/common';
import { HostsModule } from '../hosts/hosts.module';
import { HealthController } from './health.controller';
import { Readiness } from './readiness';

@Module({ imports: [HostsModule], controllers: [HealthController], providers: [Readiness] })
export class HealthModule {}
