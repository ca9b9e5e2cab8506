import type { Server, ServerResponse } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';

/** The requests that have not been answered yet. */
export class OpenRequests {
  private readonly open = new Set<ServerResponse>();
  private isDraining = false;

  constructor(private readonly server: Server) {
    server.prependListener('request', (_request, response) => {
      this.open.add(response.once('close', () => this.open.delete(response)));
      if (this.isDraining) response.setHeader('Connection', 'close');
    });
  }

  /** Takes no new connection, and waits at most that long. */
  async drain(limitMs: number): Promise<void> {
    this.isDraining = true;
    for (const response of this.open) if (!response.headersSent) response.setHeader('Connection', 'close');
    this.server.close();
    for (const deadline = Date.now() + limitMs; this.open.size > 0 && Date.now() < deadline;) await sleep(20);
  }
}
