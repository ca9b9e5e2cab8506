import { Controller, Get, Query } from '@nestjs/common';
import { ApiTags } from '@nestjs/swagger';
import { Route } from '../access/route.decorator';
import { AuditPage, AuditQuery } from './audit.dto';
import { AuditService } from './audit.service';

@ApiTags('audit')
@Controller('api/audit')
export class AuditController {
  constructor(private readonly audit: AuditService) {}

  @Get()
  @Route('admin', 'List the audit log, newest first', AuditPage)
  listAudit(@Query() query: AuditQuery): Promise<AuditPage> {
    return this.audit.list(query);
  }
}
