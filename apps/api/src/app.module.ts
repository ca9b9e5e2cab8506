import { type DynamicModule, Module } from '@nestjs/common';
import { ScheduleModule } from '@nestjs/schedule';
import { AgentsModule } from './agents/agents.module';
import { AlertsModule } from './alerts/alerts.module';
import { AuditModule } from './audit/audit.module';
import { AuthModule } from './auth/auth.module';
import { ClusterModule } from './cluster/cluster.module';
import { DatabaseModule } from './database/database.module';
import { ENTITIES } from './entities';
import { FleetUpdateModule } from './fleet-update/fleet-update.module';
import { HealthModule } from './health/health.module';
import { HostsModule } from './hosts/hosts.module';
import { McpModule } from './mcp/mcp.module';
import { OperationsModule } from './operations/operations.module';
import { OtaModule } from './ota/ota.module';
import { OverviewModule } from './overview/overview.module';
import { PlansModule } from './plans/plans.module';
import { RetentionModule } from './retention/retention.module';
import { ServicesUpdateModule } from './services-update/services-update.module';
import { Settings } from './settings/settings';
import { SnapshotsModule } from './snapshots/snapshots.module';
import { SshHostsModule } from './ssh-hosts/ssh-hosts.module';
import { SystemUpdateModule } from './system-update/system-update.module';

@Module({
  imports: [
    ScheduleModule.forRoot(),
    DatabaseModule.with(ENTITIES),
    ClusterModule,
    AuditModule,
    AuthModule,
    HealthModule,
    HostsModule,
    AgentsModule,
    OperationsModule,
    AlertsModule,
    ServicesUpdateModule,
    FleetUpdateModule,
    OtaModule,
    SshHostsModule,
    SystemUpdateModule,
    McpModule,
    SnapshotsModule,
    RetentionModule,
    PlansModule,
    OverviewModule,
  ],
})
export class AppModule {
  static with(settings: Settings): DynamicModule {
    return {
      module: AppModule,
      global: true,
      providers: [{ provide: Settings, useValue: settings }],
      exports: [Settings],
    };
  }
}
