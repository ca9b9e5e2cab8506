import { basename, dirname } from 'node:path/posix';
import type { OperationContext } from '@hostkeep/contracts';
import { type Account, CommandError, runOrThrow } from '@hostkeep/shell';
import { describeFailure, isGone, Systemd } from '@hostkeep/systemd';
import { Podman } from '../engine/podman';
import { runtimeQuadletDir } from '../quadlet/quadlet-files';
import type { DeployPlan } from './deploy-plan';
import { shortId, VerificationError, verifyService } from './verify-service';

const ROLLBACK_DROP_IN = 'zz-hostkeep-rollback.conf';

/** The changes that a deploy makes to one service, and their reverse. Each can be repeated after a crash. */
export class ServiceControl {
  readonly podman: Podman;
  readonly systemd: Systemd;
  private readonly unit: string;

  constructor(
    private readonly account: Account,
    private readonly plan: DeployPlan,
    private readonly settleMs: number,
    private readonly log: OperationContext['log'],
  ) {
    this.podman = new Podman(account.shell);
    this.systemd = new Systemd(account);
    this.unit = plan.service.unit;
  }

  /** systemd starts what Quadlet generated at the last reload, which may be older than the file. */
  async loadUnit(): Promise<void> {
    const state = await this.systemd.state(this.unit);
    if (!isGone(state) && state.NeedDaemonReload !== 'yes' && !this.plan.wasRenamed) return;
    this.log('info', 'Reloading systemd, because the unit file has changed');
    await this.systemd.reload();
    if (isGone(await this.systemd.state(this.unit))) {
      throw new Error(
        `Quadlet made no unit from ${this.plan.service.quadlet_path ?? this.unit}. "quadlet -dryrun" on the host says why.`,
      );
    }
  }

  /** Restarts the unit, with the units that depend on its container, and verifies them. */
  async restartOn(imageId: string, signal?: AbortSignal, onStarted?: () => void): Promise<void> {
    const { podman, systemd, unit, settleMs, log } = this;
    const { dependents, requiredBy, containerName } = this.plan;
    const explain =
      (name: string) =>
      async (error: unknown): Promise<never> => {
        if (!(error instanceof CommandError) || /access denied|authentication/i.test(error.result.stderr)) throw error;
        throw new VerificationError(`It did not start: ${describeFailure(name, await systemd.state(name))}.`);
      };
    await this.stopDependents();
    for (const name of [unit, ...dependents]) {
      log('info', `Restarting ${name}`);
      await systemd.restart(name, signal).catch(explain(name));
    }
    for (const name of requiredBy) await systemd.start(name, signal).catch(explain(name));
    onStarted?.();
    const shared = { podman, systemd, signal, log };
    await verifyService({ ...shared, unit, containerName, imageId, settleMs });
    // The dependents have been up for the settle time by now.
    for (const name of dependents)
      await verifyService({ ...shared, unit: name, containerName: null, imageId: null, settleMs: 0 });
    for (const [name, state] of await systemd.show(requiredBy)) {
      if (state.ActiveState !== 'active')
        throw new VerificationError(`${describeFailure(name, state)}, and it depends on ${unit}.`);
    }
  }

  /** Undoes a pull, so that a later restart or reboot does not start an image that was never verified. */
  async restoreTag(): Promise<void> {
    const { taggedImageId, image, service } = this.plan;
    if (taggedImageId && service.image_kind === 'registry') await this.podman.tag(taggedImageId, image);
  }

  /** Puts the service back as it was: on its previous image, or stopped. Resolves with the words for what it did. */
  async rollBack(): Promise<string> {
    const { previousImageId, image, service } = this.plan;
    if (!previousImageId) {
      await this.systemd.stop(this.unit);
      await this.restoreTag();
      return 'It was not running before, and is stopped again.';
    }
    this.log('warning', `Going back to image ${shortId(previousImageId)}`);
    const isPinned = service.image_kind === 'pinned';
    if (!isPinned) await this.podman.tag(previousImageId, image);
    const restart = (): Promise<void> => this.restartOn(previousImageId);
    const done = `Rolled back: it runs the previous image ${shortId(previousImageId)} again.`;
    if (!service.quadlet_path || !(isPinned || service.pulls_on_start)) {
      await restart();
      return done;
    }
    await this.withDropIn(
      service.quadlet_path,
      `[Container]\nPull=never\n${isPinned ? `Image=${previousImageId}\n` : ''}`,
      restart,
    );
    return `${done} Its Quadlet file will start the new image again at the next restart, so change the file or fix the image.`;
  }

  private async stopDependents(): Promise<void> {
    for (const name of [...this.plan.dependents].reverse()) {
      this.log('info', `Stopping ${name}, which depends on this container`);
      await this.systemd.stop(name);
    }
  }

  /** For a unit that would bring the new image back by itself. The drop-in is under /run, and only for this restart. */
  private async withDropIn(quadletPath: string, text: string, work: () => Promise<void>): Promise<void> {
    const { shell } = this.account;
    const path = `${runtimeQuadletDir(this.account)}/${basename(quadletPath)}.d/${ROLLBACK_DROP_IN}`;
    try {
      await runOrThrow(shell, ['mkdir', '-p', '--', dirname(path)]);
      await runOrThrow(shell, ['tee', '--', path], { stdin: text });
      await this.systemd.reload();
      await work();
    } finally {
      await runOrThrow(shell, ['rm', '-f', '--', path]);
      await this.systemd.reload();
    }
  }
}
