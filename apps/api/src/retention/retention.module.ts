import { Module } from '@nestjs/common';
import { SnapshotsModule } from '../snapshots/snapshots.module';
import { OverdueWatch } from './overdue-watch';
import { PoliciesService } from './policies.service';
import { RetentionController } from './retention.controller';
import { RetentionCron } from './retention.cron';
import { RetentionService } from './retention.service';

@Module({
  imports: [SnapshotsModule],
  controllers: [RetentionController],
  providers: [OverdueWatch, PoliciesService, RetentionCron, RetentionService],
})
export class RetentionModule {}
