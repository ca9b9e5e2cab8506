import { Module } from '@nestjs/common';
import { EnrollmentController } from './enrollment.controller';
import { EnrollmentService } from './enrollment.service';
import { HostsController } from './hosts.controller';
import { HostsService } from './hosts.service';

@Module({
  controllers: [HostsController, EnrollmentController],
  providers: [HostsService, EnrollmentService],
  exports: [HostsService, EnrollmentService],
})
export class HostsModule {}
