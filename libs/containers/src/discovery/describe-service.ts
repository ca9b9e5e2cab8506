import type { ManualUnit, ServiceFacts, UnitProblem } from '@hostkeep/contracts';
import type { UnitSummary } from '@hostkeep/systemd';
import { type Container, type Image, unitOf } from '../engine/podman';
import { AUTH_FILE_LABEL, AUTO_UPDATE_LABEL, type QuadletUnit } from '../quadlet/quadlet-units';
import { classifyImage } from './classify-image';
import { describeImage } from './describe-image';

const AUTO_UPDATE_UNIT = 'podman-auto-update.service';

/** Everything that was found about one unit. */
export interface UnitEvidence {
  user: string;
  rootless: boolean;
  unit: string;
  quadlet: QuadletUnit | null;
  manual: ManualUnit | undefined;
  state: UnitSummary | undefined;
  containers: Container[];
  images: Map<string, Image>;
  engineProblem: 'podman-missing' | 'podman-error' | null;
}

/** A unit's containers: those running first, and among those the newest. */
export function containersOf(all: Container[], unit: string, containerName?: string | null): Container[] {
  return all
    .filter((container) => (containerName ? container.Names.includes(containerName) : unitOf(container) === unit))
    .sort((a, b) => Number(isRunning(b)) - Number(isRunning(a)) || b.Created - a.Created);
}

export function isRunning(container: Container): boolean {
  return container.State === 'running';
}

export function describeService(evidence: UnitEvidence): ServiceFacts {
  const { user, rootless, unit, quadlet, manual, state, containers, images } = evidence;
  const isMultiContainer =
    quadlet?.isMultiContainer || containers.some(({ IsInfra }) => IsInfra) || containers.filter(isRunning).length > 1;
  const container = isMultiContainer ? undefined : containers[0];
  const runningImage = container && images.get(container.ImageID);

  // A variable from an EnvironmentFile= is known only to the container that was started with it.
  const fromFile = quadlet?.image && /[$%]/.test(quadlet.image) && container ? null : quadlet?.image;
  const image = isMultiContainer ? null : (fromFile ?? manual?.image ?? (container?.Image || null));
  const autoUpdate = (quadlet?.autoUpdate ?? container?.Labels[AUTO_UPDATE_LABEL] ?? '').toLowerCase();
  const isLocal = quadlet?.isLocal === true || autoUpdate === 'local';
  const classified = image === null ? null : classifyImage(image, container?.Image ?? null, isLocal);

  let problem: UnitProblem | null = evidence.engineProblem;
  if (isMultiContainer) problem ??= 'multi-container-unit';
  if (!runningImage) problem ??= state?.LoadState === 'not-found' ? 'unit-not-loaded' : 'container-not-found';

  return {
    user,
    unit,
    rootless,
    source: manual ? 'manual' : 'discovered',
    quadlet_path: quadlet?.path ?? null,
    image,
    image_kind: classified?.kind ?? null,
    reference: classified?.reference ?? null,
    auth_file: quadlet?.authFile ?? container?.Labels[AUTH_FILE_LABEL] ?? null,
    tls_verify: quadlet?.tlsVerify ?? true,
    pulls_on_start: quadlet?.pullsOnStart ?? false,
    is_auto_update: ['registry', 'image', 'local'].includes(autoUpdate) || unit === AUTO_UPDATE_UNIT,
    is_oneshot: state?.Type === 'oneshot',
    state: state?.ActiveState ?? null,
    problem,
    running: runningImage ? describeImage(runningImage) : null,
  };
}
