/** Runs work for the same key one piece after another, and work for different keys side by side. */
export class KeyedQueue {
  private readonly tails = new Map<string, Promise<void>>();

  /** The work starts once everything queued earlier under any of its keys has settled. */
  run<Result>(keys: string[], work: () => Promise<Result>): Promise<Result> {
    const result = Promise.all(keys.flatMap((key) => this.tails.get(key) ?? [])).then(work);
    const release = (): void => {
      for (const key of keys) if (this.tails.get(key) === tail) this.tails.delete(key);
    };
    const tail = result.then(release, release);
    for (const key of keys) this.tails.set(key, tail);
    return result;
  }

  async idle(): Promise<void> {
    while (this.tails.size > 0) await Promise.all(this.tails.values());
  }
}
