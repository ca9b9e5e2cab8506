import { Module } from '@nestjs/common';
import { EnrollmentController } from './enrollment.controller';
import { EnrollmentService } from './enrollment.service';
import { HostsController } from './hosts.controller';
import { HostsService } from './hosts.service';
import { HostPresence } from './presence.service';

@Module({
  controllers: [HostsController, EnrollmentController],
  providers: [HostsService, HostPresence, EnrollmentService],
  exports: [HostsService, HostPresence, EnrollmentService],
})
export class HostsModule {}
