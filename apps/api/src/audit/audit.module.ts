import { Global, Module } from '@nestjs/common';
import { AuditController } from './audit.controller';
import { AuditCron } from './audit.cron';
import { AuditService } from './audit.service';

@Global()
@Module({ controllers: [AuditController], providers: [AuditService, AuditCron], exports: [AuditService] })
export class AuditModule {}
