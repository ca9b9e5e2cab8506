import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs, type OtaProgress, otaProgressSchema } from '@hostkeep/contracts';
import { errorMessage } from '@hostkeep/shell';
import * as v from 'valibot';
import { StoredJson } from '../files/stored-json';
import type { Log } from './rotating-log';
import { sendRequest } from './send-request';

const TIMEOUT_MS = 5_000;
const FIRST_RETRY_MS = 250;
const LONGEST_RETRY_MS = 5_000;
const GIVE_UP_MS = 24 * 3_600_000;
const MAX_KEPT = 20;
const MAX_QUEUED = 200;

const keptSchema = v.object({ report: otaProgressSchema, at: v.number() });
const fileSchema = v.object({ format_version: v.literal(1), reports: v.array(keptSchema) });

/** `at` is set for a report that must arrive. */
type Queued = v.InferOutput<typeof keptSchema> | { report: OtaProgress; at?: undefined };

/**
 * Posts reports to device-api, in order, and never holds an update up. An outcome is tried for a day, across restarts,
 * since device-api is often down because it is what is being updated. Progress that cannot be delivered is dropped.
 */
export class Reporter {
  private readonly file: StoredJson<v.InferOutput<typeof fileSchema>>;
  private queue: Queued[] = [];
  /** On disk, and not yet to be sent. */
  private held: Queued[] = [];
  private sending: Promise<void> | null = null;
  private failures = 0;
  private wake = new AbortController();

  constructor(
    private readonly url: string,
    path: string,
    private readonly log: Log,
  ) {
    this.file = new StoredJson(path, fileSchema);
  }

  async restore(): Promise<void> {
    const stored = await this.file.load();
    if (stored && stored !== 'damaged') for (const kept of stored.reports) this.enqueue(kept);
  }

  progress(report: OtaProgress): void {
    if (this.queue.length < MAX_QUEUED) this.enqueue({ report });
  }

  /** Puts an outcome on disk. It is sent when the function that this resolves with is called. */
  async keep(report: OtaProgress): Promise<() => void> {
    const kept = { report, at: Date.now() };
    this.held = [kept];
    await this.save();
    return () => {
      this.held = [];
      this.enqueue(kept);
    };
  }

  /** Gives what is queued a moment to leave. */
  async flush(limitMs: number): Promise<void> {
    if (this.failures === 0) await Promise.race([this.sending, sleep(limitMs, undefined, { ref: false })]);
  }

  private enqueue(queued: Queued): void {
    this.queue.push(queued);
    this.wake.abort();
    this.sending ??= this.drain();
  }

  private async drain(): Promise<void> {
    for (let [next] = this.queue; next; [next] = this.queue) {
      const count = this.queue.length;
      if (await this.post(next.report)) {
        this.failures = 0;
        this.queue.shift();
        if (next.at !== undefined) await this.save();
        continue;
      }
      // What came in during the attempt has had no try of its own yet.
      const kept = this.queue.slice(0, count).filter(({ at }) => at !== undefined && Date.now() - at < GIVE_UP_MS);
      this.queue = [...kept.slice(-MAX_KEPT), ...this.queue.slice(count)];
      const pauseMs = backoffMs(this.failures++, FIRST_RETRY_MS, LONGEST_RETRY_MS);
      this.wake = new AbortController();
      if (kept.length > 0)
        await sleep(pauseMs, undefined, { signal: this.wake.signal, ref: false }).catch(() => undefined);
    }
    this.sending = null;
  }

  /** False if it is worth trying again. */
  private async post(report: OtaProgress): Promise<boolean> {
    try {
      const options = { method: 'POST', headers: { 'content-type': 'application/json' }, timeout: TIMEOUT_MS };
      const { statusCode: status = 0 } = (
        await sendRequest(new URL(this.url), options, JSON.stringify(report))
      ).resume();
      if (status >= 500 || status === 408 || status === 429) throw new Error(`HTTP ${status}`);
      if (status >= 300) this.log('WARN', `${this.url} refused a report with HTTP ${status}`);
      return true;
    } catch (error) {
      if (this.failures === 0) this.log('WARN', `Cannot report to ${this.url}: ${errorMessage(error)}`);
      return false;
    }
  }

  private async save(): Promise<void> {
    const reports = [...this.queue, ...this.held].filter((queued) => queued.at !== undefined).slice(-MAX_KEPT);
    // On a full disk the report still goes out, if the updater lives that long.
    await (reports.length > 0 ? this.file.save({ format_version: 1, reports }) : this.file.remove()).catch(
      () => undefined,
    );
  }
}
