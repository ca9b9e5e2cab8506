import type { HostScan } from './host-report';
import {
  type AptSnapshotDetail,
  type DockerSnapshot,
  type MachineStatus,
  SCHEMA_VERSION,
  type SnapshotError,
  type SnapshotStatus,
  type UpdateSnapshot,
} from './update-snapshot';

const NO_APT: AptSnapshotDetail = { enabled: false, count: 0, rebootRequired: false, packages: [] };
const NO_DOCKER: DockerSnapshot = { enabled: false, installed: true, count: 0, stacks: [] };
const WORST_FIRST = ['error', 'warning', 'updates_available'] as const;
/** These tell of the last fetch of the package lists, so only the next fetch can clear them. */
const FROM_FETCH = ['apt_source_failed', 'apt_lists_not_refreshed'];

export type SnapshotHeading = Pick<UpdateSnapshot, 'machineId' | 'hostname' | 'checkedAt' | 'kind' | 'rawHints'>;

/** What was scanned replaces its part of the last snapshot. A scan that failed keeps the last lists, marked as an error. */
export function mergeSnapshot(last: UpdateSnapshot | null, scan: HostScan, heading: SnapshotHeading): UpdateSnapshot {
  const earlier = (source: string): SnapshotError[] => last?.errors?.filter((error) => error.source === source) ?? [];
  const lasting = scan.apt?.isFresh ? [] : earlier('apt').filter(({ kind }) => FROM_FETCH.includes(kind));
  const scanned = scan.apt?.errors ?? [];
  const aptErrors = scan.apt
    ? [...scanned, ...lasting.filter(({ kind }) => !scanned.some((error) => error.kind === kind))]
    : earlier('apt');
  const dockerErrors = scan.docker?.errors ?? earlier('docker');

  const apt = { ...(scan.apt?.detail ?? last?.apt ?? NO_APT) };
  if (scan.apt && (apt.enabled || !scan.apt.detail)) {
    const needsThought = !!(apt.removed?.length || apt.held?.length);
    apt.status = statusOf(
      aptErrors,
      needsThought,
      apt.count + (apt.deferred?.length ?? 0) + (apt.installed?.length ?? 0),
    );
  }
  let docker = last?.docker;
  if (scan.docker) {
    docker = { ...(scan.docker.detail ?? docker ?? NO_DOCKER) };
    docker.status = docker.installed ? statusOf(dockerErrors, false, docker.count) : undefined;
  }
  return {
    ...heading,
    schemaVersion: SCHEMA_VERSION,
    os: scan.probe?.os ?? last?.os ?? { family: 'unknown', version: '' },
    machineKind: scan.probe?.machineKind ?? last?.machineKind ?? 'unknown',
    status: machineStatus(apt, docker),
    apt,
    docker,
    errors: [...aptErrors, ...dockerErrors],
  };
}

function statusOf(errors: SnapshotError[], needsThought: boolean, pending: number): SnapshotStatus {
  if (errors.some(({ severity }) => severity === 'error')) return 'error';
  if (needsThought || errors.some(({ severity }) => severity === 'warning')) return 'warning';
  return pending > 0 ? 'updates_available' : 'ok';
}

/** A host is `ok` only if its packages were looked at, and it runs what it has installed. */
function machineStatus(apt: AptSnapshotDetail, docker: DockerSnapshot | undefined): MachineStatus {
  const found = [apt.status, docker?.status, apt.rebootRequired && 'warning'];
  return WORST_FIRST.find((status) => found.includes(status)) ?? apt.status ?? 'unknown';
}
