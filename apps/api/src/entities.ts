import { AuditEntry } from './audit/audit-entry.entity';
import { ApiToken } from './auth/entities/api-token.entity';
import { LoginAttempts } from './auth/entities/login-attempts.entity';
import { Session } from './auth/entities/session.entity';
import { SetupToken } from './auth/entities/setup-token.entity';
import { User } from './auth/entities/user.entity';
import { EnrollmentToken } from './hosts/enrollment-token.entity';
import { Host } from './hosts/host.entity';
import { OperationLogLine } from './operations/operation-log-line.entity';
import { Operation } from './operations/operation.entity';
import { DigestCacheEntry } from './services-update/entities/digest-cache-entry.entity';
import { FailedImage } from './services-update/entities/failed-image.entity';
import { ManualUnitEntry } from './services-update/entities/manual-unit-entry.entity';
import { ServiceScan } from './services-update/entities/service-scan.entity';
import { Service } from './services-update/entities/service.entity';
import { ServicesRevision } from './services-update/entities/services-revision.entity';

export const ENTITIES = [
  AuditEntry,
  User,
  Session,
  ApiToken,
  SetupToken,
  LoginAttempts,
  Host,
  EnrollmentToken,
  Operation,
  OperationLogLine,
  ServiceScan,
  Service,
  ServicesRevision,
  DigestCacheEntry,
  ManualUnitEntry,
  FailedImage,
];
