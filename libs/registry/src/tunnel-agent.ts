import { Agent, type ClientRequestArgs } from 'node:http';
import { isIP } from 'node:net';
import { Duplex } from 'node:stream';
import { connect, type ConnectionOptions } from 'node:tls';
import type { Tunnel } from '@hostkeep/shell';

/** Makes a host's connections through its tunnel, so that a look-up has that host's route and its idea of loopback. */
export class TunnelAgent extends Agent {
  readonly protocol: string;
  readonly defaultPort: number;

  constructor(
    private readonly tunnel: Tunnel,
    private readonly tls: ConnectionOptions | null,
  ) {
    super({ keepAlive: tls !== null });
    [this.protocol, this.defaultPort] = tls ? ['https:', 443] : ['http:', 80];
  }

  override createConnection(
    { host, port }: ClientRequestArgs,
    done: (error: Error | null, socket?: Duplex) => void,
  ): undefined {
    const name = host ?? '';
    this.tunnel(name, Number(port)).then((channel) => {
      const socket = Duplex.from({ readable: channel, writable: channel });
      if (this.tls)
        return done(null, connect({ ...this.tls, socket, host: name, servername: isIP(name) ? undefined : name }));
      // The look-up's own deadline covers silence.
      done(null, Object.assign(socket, { setTimeout: () => socket }));
    }, done);
  }
}
