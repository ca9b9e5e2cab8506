import { existsSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { BUILD, type OperationContext, type Outcome } from '@hostkeep/contracts';
import { failed, type OperationHandler } from '@hostkeep/runner';
import { errorCode, errorMessage, LocalShell, syncDirectory, writeDurably } from '@hostkeep/shell';
import { downloadBinary, type DownloadOptions } from './download-binary';
import { tryBinary } from './try-binary';
import { removeLeftovers, type UpdateFiles } from './update-files';

const PROGRESS_EVERY_MS = 1_000;

export interface UpdateCheckpoint {
  /** Saved just before the swap. */
  newVersion: string;
}

export interface SelfUpdate extends Pick<
  DownloadOptions,
  'hub' | 'token' | 'os' | 'arch' | 'stallMs' | 'firstPauseMs'
> {
  files: UpdateFiles;
  /** Why this agent cannot replace itself, if it cannot. */
  obstacle: string | null;
  /** How long a new binary must stay up. */
  probationMs: number;
  swap: (files: UpdateFiles) => Promise<void>;
  /** Closes the connection and ends the process. */
  exit: () => Promise<never>;
}

type Context = OperationContext<UpdateCheckpoint>;

/** One operation that spans two processes: the old binary runs it up to the swap, and the next one recovers it. */
export function updateHandler(self: SelfUpdate): OperationHandler<UpdateCheckpoint> {
  return {
    run: (_, context) => replaceBinary(self, context),
    recover: (_, checkpoint, context) => afterRestart(self, checkpoint, context),
    expectsRestart: true,
  };
}

async function replaceBinary(self: SelfUpdate, context: Context): Promise<Outcome> {
  const { files } = self;
  if (self.obstacle) return failed('cannot_self_update', self.obstacle);
  try {
    await removeLeftovers(files);
    context.log('info', `Downloading the agent for ${self.os}/${self.arch}`);
    let reportedAt = -Infinity;
    await downloadBinary(files, {
      ...self,
      signal: context.signal,
      onRetry: (why) => context.log('warning', `The download broke off (${why}). Trying again`),
      onProgress: (done, total) => {
        if (performance.now() - reportedAt < PROGRESS_EVERY_MS && done < total) return;
        reportedAt = performance.now();
        context.progress({ done, total, step: 'downloading', subject: '' });
      },
    });
    await rm(files.download, { force: true });
    context.log('info', 'The SHA-256 digest matches');
    const newVersion = await tryBinary(files.staged, self.arch, new LocalShell());
    context.signal.throwIfAborted();

    context.log(
      'info',
      `Version ${newVersion} passed its trial run. Restarting into it, with ${BUILD.version} kept as ${files.previous}`,
    );
    context.progress({ done: 1, total: 1, step: 'restarting', subject: '' });
    await context.checkpoint({ newVersion });
    await writeDurably(files.probation, '');
    await self.swap(files);
  } catch (error) {
    // If only the last sync failed, the new binary is in place, and must stay under the guard.
    if (existsSync(files.probation) && !existsSync(files.staged)) return self.exit();
    await removeLeftovers(files).catch(() => undefined);
    if (context.signal.aborted) return { status: 'cancelled' };
    const remedy =
      errorCode(error) === 'EROFS' ? ` Add ReadWritePaths=${dirname(files.binary)} to the agent's unit.` : '';
    return failed('update_refused', `${errorMessage(error)} The agent is unchanged.${remedy}`);
  }
  return self.exit();
}

/** The hub has no part in this, so a hub that is down or busy cannot cause a rollback. */
async function afterRestart(
  { files, probationMs }: SelfUpdate,
  checkpoint: UpdateCheckpoint | undefined,
  context: Context,
): Promise<Outcome> {
  const wasRolledBack = existsSync(files.rolledBack);
  if (wasRolledBack || !checkpoint || existsSync(files.staged) || checkpoint.newVersion !== BUILD.version) {
    await removeLeftovers(files);
    return wasRolledBack
      ? failed(
          'rolled_back',
          `Version ${checkpoint?.newVersion ?? 'unknown'} did not stay up, so the host went back to ${BUILD.version}.`,
        )
      : failed(
          'interrupted',
          `The agent restarted before the swap, and is still at ${BUILD.version}. Start the update again.`,
        );
  }
  context.log('info', `Running version ${BUILD.version}. It must stay up for ${probationMs / 1000} s`);
  for (let done = 0; done < probationMs; done += PROGRESS_EVERY_MS) {
    context.progress({ done, total: probationMs, step: 'verifying', subject: BUILD.version });
    await sleep(Math.min(PROGRESS_EVERY_MS, probationMs));
  }
  await removeLeftovers(files);
  await syncDirectory(dirname(files.probation));
  context.log('info', 'It stayed up');
  return { status: 'succeeded' };
}
