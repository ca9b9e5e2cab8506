import {
  aptDedupKey,
  dockerDedupKey,
  type ExecutionResult,
  isTroubleLine,
  type OsFamily,
  type UpdateSnapshot,
} from '@hostkeep/update-records';
import type { EntityManager, EntityTarget, ObjectLiteral } from 'typeorm';
import { inChunks } from '../database/sql';
import {
  AptAppliedPackage,
  AptError,
  DockerComposeStack,
  DockerImageEvent,
  DockerStackService,
  ImportantMessage,
} from './entities/derived.entity';
import type { PlannedRow } from './planned-packages';

export function plannedRows({ os, apt }: UpdateSnapshot): PlannedRow[] {
  const planned = [apt.packages, apt.installed, apt.removed, apt.deferred].flatMap((list) => list ?? []);
  return planned.map(
    ({ name, arch, operation = 'upgrade', reason, currentVersion, targetVersion, origin, severityHint }) => ({
      name,
      arch: arch ?? null,
      mode: operation === 'upgrade' && !reason ? 'upgrade' : 'dist_upgrade',
      operation,
      current_version: currentVersion ?? null,
      target_version: targetVersion,
      origin: origin ?? null,
      os_family: os.family,
      priority: severityHint === 'security' ? '0' : '1',
      dedup_key: aptDedupKey(os.family, name, currentVersion, targetVersion, origin),
    }),
  );
}

/** Replaces the host's rows. */
export async function storeStackRows(manager: EntityManager, { machineId, docker }: UpdateSnapshot): Promise<void> {
  const owner = { host_id: machineId };
  const stacks = docker?.stacks ?? [];
  await replace(
    manager,
    DockerComposeStack,
    owner,
    stacks.map(({ name, workingDir, status, detectedBy }) => ({
      name,
      working_dir: workingDir,
      status,
      detected_by: detectedBy,
    })),
  );
  await replace(
    manager,
    DockerStackService,
    owner,
    stacks.flatMap(({ name, services }) =>
      services.map(
        ({
          serviceName,
          image,
          status,
          currentImageId,
          currentDigest,
          currentVersion,
          candidateImageId,
          candidateDigest,
          candidateVersion,
        }) => {
          const change = {
            fromDigest: currentDigest,
            toDigest: candidateDigest,
            fromImageId: currentImageId,
            toImageId: candidateImageId,
          };
          return {
            stack: name,
            service_name: serviceName,
            image,
            status,
            current_image_id: currentImageId,
            current_digest: currentDigest,
            current_version: currentVersion,
            candidate_image_id: candidateImageId,
            candidate_digest: candidateDigest,
            candidate_version: candidateVersion,
            dedup_key: status === 'updates_available' ? dockerDedupKey(image, change) : null,
          };
        },
      ),
    ),
  );
}

export async function storeExecutionRows(
  manager: EntityManager,
  result: ExecutionResult,
  family: OsFamily,
): Promise<void> {
  const { executionId, action, apt, docker, errors = [], importantLogLines } = result;
  const owner = { execution_id: executionId };
  await replace(
    manager,
    AptAppliedPackage,
    owner,
    (apt?.applied ?? []).map(({ name, arch, fromVersion, toVersion, operation, origin }) => {
      return {
        name,
        arch,
        from_version: fromVersion,
        to_version: toVersion,
        operation,
        dedup_key: aptDedupKey(family, name, fromVersion, toVersion, origin),
      };
    }),
  );
  await replace(
    manager,
    AptError,
    owner,
    errors
      .filter(({ source }) => source === 'apt')
      .map(({ kind, severity, message, remediation, importantLines = [] }) => {
        return { kind, severity, message, remediation, important_lines_json: importantLines };
      }),
  );

  const pulled = docker?.pull?.changes ?? [];
  const recreated =
    docker?.up && !docker.up.rolledBack
      ? pulled.filter(({ serviceName = '' }) => docker.up?.recreated.includes(serviceName))
      : [];
  const moved = [...pulled, ...recreated.map((change) => ({ ...change, operation: 'recreated' }))].map((change) => ({
    stack: change.stack,
    service_name: change.serviceName,
    image_ref: change.imageRef,
    from_image_id: change.fromImageId,
    to_image_id: change.toImageId,
    operation: change.operation,
    bytes_reclaimed: 0,
    dedup_key: dockerDedupKey(change.imageRef ?? '', change),
  }));
  const { imagesDeleted = [], bytesReclaimed = 0 } = docker?.prune ?? {};
  const pruned = imagesDeleted.map((id, index) => ({
    from_image_id: id,
    operation: 'pruned',
    bytes_reclaimed: index === 0 ? bytesReclaimed : 0,
  }));
  await replace(manager, DockerImageEvent, owner, [...moved, ...pruned]);

  const source = /^(apt|docker|post_install)/.exec(action)?.[1] ?? 'system';
  await replace(
    manager,
    ImportantMessage,
    owner,
    importantLogLines.map((message) => ({
      source,
      category: message.startsWith('W:') ? 'warning' : isTroubleLine(message) ? 'error' : 'change',
      package_name: /^(?:Inst|Conf|Remv|dpkg: error processing package) ([^\s:]+)/.exec(message)?.[1],
      message,
    })),
  );
}

async function replace<Row extends ObjectLiteral>(
  manager: EntityManager,
  table: EntityTarget<Row>,
  owner: object,
  rows: Partial<Row>[],
): Promise<void> {
  await manager.delete(table, owner);
  await inChunks(
    rows.map((row, seq) => ({ ...row, ...owner, seq })),
    (chunk) => manager.insert(table, chunk),
  );
}
