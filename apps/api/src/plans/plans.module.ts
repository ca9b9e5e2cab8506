import { Module } from '@nestjs/common';
import { AgentsModule } from '../agents/agents.module';
import { AlertsModule } from '../alerts/alerts.module';
import { HostsModule } from '../hosts/hosts.module';
import { OperationsModule } from '../operations/operations.module';
import { OtaModule } from '../ota/ota.module';
import { ServicesUpdateModule } from '../services-update/services-update.module';
import { SnapshotsModule } from '../snapshots/snapshots.module';
import { SystemUpdateModule } from '../system-update/system-update.module';
import { HostRunner } from './host-runner';
import { PlanHosts } from './plan-hosts';
import { PlanRunsController } from './plan-runs.controller';
import { PlanRunsService } from './plan-runs.service';
import { PlanViews } from './plan-views';
import { PlanWorker } from './plan-worker';
import { PlansController } from './plans.controller';
import { PlansCron } from './plans.cron';
import { PlansService } from './plans.service';
import { AptStep } from './steps/apt.step';
import { BackupStep } from './steps/backup.step';
import { CheckStep } from './steps/check.step';
import { HookStep } from './steps/hook.step';
import { OtaStep } from './steps/ota.step';
import { RebootStep } from './steps/reboot.step';
import { Rollback } from './steps/rollback';
import { ServicesStep } from './steps/services.step';
import { Steps } from './steps/steps';

const STEPS = [AptStep, BackupStep, CheckStep, HookStep, OtaStep, RebootStep, ServicesStep, Rollback, Steps];

@Module({
  imports: [
    AgentsModule,
    AlertsModule,
    HostsModule,
    OperationsModule,
    OtaModule,
    ServicesUpdateModule,
    SnapshotsModule,
    SystemUpdateModule,
  ],
  controllers: [PlansController, PlanRunsController],
  providers: [...STEPS, HostRunner, PlanHosts, PlanRunsService, PlansCron, PlansService, PlanViews, PlanWorker],
})
export class PlansModule {}
