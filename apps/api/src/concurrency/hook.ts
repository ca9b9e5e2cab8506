/** Lets a module hear of another's events without that one knowing of it. Listeners are awaited in turn. */
export class Hook<Event> {
  private readonly listeners: ((event: Event) => Promise<void> | void)[] = [];

  listen(listener: (event: Event) => Promise<void> | void): void {
    this.listeners.push(listener);
  }

  async fire(event: Event): Promise<void> {
    for (const listener of this.listeners) await listener(event);
  }
}
