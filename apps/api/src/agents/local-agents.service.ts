import { EventEmitter } from 'node:events';
import type { Envelope } from '@hostkeep/contracts';
import { Injectable } from '@nestjs/common';
import { newId } from '../database/values';
import type { AgentSocket } from './agent-link';
import { AgentGateway } from './agent.gateway';

/** The agent's end of a connection. */
export interface LocalLine {
  send: (type: string, payload: unknown, id?: string) => void;
  close(): void;
}

/** Lets code in this process be a host's agent, by the same protocol as any other. */
@Injectable()
export class LocalAgentsService {
  constructor(private readonly gateway: AgentGateway) {}

  connect(hostId: string, onMessage: (envelope: Envelope) => void, onClose: () => void): LocalLine {
    const events = new EventEmitter().once('close', onClose);
    const close = (): void => void events.emit('close');
    const nothing = (): void => undefined;
    const socket = Object.assign(events, {
      send: (text: string) => setImmediate(() => onMessage(JSON.parse(text) as Envelope)),
      ping: () => events.emit('pong'),
      close,
      terminate: close,
      pause: nothing,
      resume: nothing,
    });
    this.gateway.accept(hostId, socket as unknown as AgentSocket);
    return {
      send: (type, payload, id = newId()) => void events.emit('message', JSON.stringify({ type, id, payload })),
      close,
    };
  }
}
