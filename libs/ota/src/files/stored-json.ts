import { rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { readTextIfPresent, syncDirectory, writeDurably } from '@hostkeep/shell';
import * as v from 'valibot';

/** A JSON file that a power cut leaves whole. Writes take effect in the order in which they were asked for. */
export class StoredJson<Value> {
  private last: Promise<unknown> = Promise.resolve();

  constructor(
    readonly path: string,
    private readonly schema: v.GenericSchema<unknown, Value>,
  ) {}

  async load(): Promise<Value | 'damaged' | null> {
    const text = await this.inTurn(() => readTextIfPresent(this.path));
    if (text === null) return null;
    const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), this.schema), text);
    return parsed.success ? parsed.output : 'damaged';
  }

  save(value: Value): Promise<void> {
    const text = `${JSON.stringify(value)}\n`;
    return this.inTurn(() => writeDurably(this.path, text));
  }

  remove(): Promise<void> {
    return this.inTurn(async () => {
      for (const path of [`${this.path}.tmp`, this.path]) await rm(path, { force: true });
      await syncDirectory(dirname(this.path));
    });
  }

  private inTurn<Result>(work: () => Promise<Result>): Promise<Result> {
    const result = this.last.then(work);
    this.last = result.catch(() => undefined);
    return result;
  }
}
