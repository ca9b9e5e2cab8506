import { Alert } from './alerts/entities/alert.entity';
import { Channel } from './alerts/entities/channel.entity';
import { Delivery } from './alerts/entities/delivery.entity';
import { AuditEntry } from './audit/audit-entry.entity';
import { ApiToken } from './auth/entities/api-token.entity';
import { LoginAttempts } from './auth/entities/login-attempts.entity';
import { Session } from './auth/entities/session.entity';
import { SetupToken } from './auth/entities/setup-token.entity';
import { User } from './auth/entities/user.entity';
import { Hub, HubMessage } from './cluster/hub.entity';
import { SharedValue } from './database/shared-values';
import { AgentUpdate } from './fleet-update/entities/agent-update.entity';
import { FleetUpdateHost } from './fleet-update/entities/fleet-update-host.entity';
import { FleetUpdate } from './fleet-update/entities/fleet-update.entity';
import { EnrollmentToken } from './hosts/enrollment-token.entity';
import { Host } from './hosts/host.entity';
import { OperationLogLine } from './operations/operation-log-line.entity';
import { Operation } from './operations/operation.entity';
import { OtaInstallRecord } from './ota/entities/ota-install-record.entity';
import { OtaRelease } from './ota/entities/ota-release.entity';
import { OtaRolloutDevice } from './ota/entities/ota-rollout-device.entity';
import { OtaRollout } from './ota/entities/ota-rollout.entity';
import { PendingSample } from './overview/pending-sample.entity';
import { Plan, PlanRun, PlanRunHost } from './plans/plan.entity';
import { RetentionDefault, RetentionPreview } from './retention/retention.entity';
import { DigestCacheEntry } from './services-update/entities/digest-cache-entry.entity';
import { FailedImage } from './services-update/entities/failed-image.entity';
import { ImageSighting } from './services-update/entities/image-sighting.entity';
import { ManualUnitEntry } from './services-update/entities/manual-unit-entry.entity';
import { ServiceScan } from './services-update/entities/service-scan.entity';
import { Service } from './services-update/entities/service.entity';
import { ServicesRevision } from './services-update/entities/services-revision.entity';
import { DeleteEvent, DeleteTask } from './snapshots/entities/delete-task.entity';
import { Job } from './snapshots/entities/job.entity';
import { NodeSecret } from './snapshots/entities/node-secret.entity';
import { Run } from './snapshots/entities/run.entity';
import { Snapshot, SnapshotUse } from './snapshots/entities/snapshot.entity';
import { SshHost } from './ssh-hosts/ssh-host.entity';
import { SshJournalEntry } from './ssh-hosts/ssh-journal-entry.entity';
import { ActionRequest } from './system-update/entities/action-request.entity';
import {
  AptAppliedPackage,
  AptError,
  AptPlannedPackage,
  DockerComposeStack,
  DockerImageEvent,
  DockerStackService,
  ImportantMessage,
  PendingUpdate,
} from './system-update/entities/derived.entity';
import { Execution, RawArtifact } from './system-update/entities/execution.entity';
import { HostUpdateSettings } from './system-update/entities/host-update-settings.entity';
import { HostUpdateState, UpdateSnapshotRow } from './system-update/entities/update-snapshot.entity';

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
  Alert,
  Channel,
  Delivery,
  AgentUpdate,
  FleetUpdateHost,
  FleetUpdate,
  OtaRelease,
  OtaRollout,
  OtaRolloutDevice,
  OtaInstallRecord,
  SshHost,
  HostUpdateSettings,
  UpdateSnapshotRow,
  HostUpdateState,
  Execution,
  RawArtifact,
  AptPlannedPackage,
  DockerComposeStack,
  DockerStackService,
  AptAppliedPackage,
  AptError,
  DockerImageEvent,
  ImportantMessage,
  ActionRequest,
  NodeSecret,
  Job,
  Run,
  Snapshot,
  SnapshotUse,
  DeleteTask,
  DeleteEvent,
  RetentionDefault,
  RetentionPreview,
  ImageSighting,
  Plan,
  PlanRun,
  PlanRunHost,
  PendingSample,
  Hub,
  HubMessage,
  SharedValue,
  SshJournalEntry,
  PendingUpdate,
];
