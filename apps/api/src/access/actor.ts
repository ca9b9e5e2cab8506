import { createParamDecorator, type ExecutionContext } from '@nestjs/common';
import type { Request } from 'express';
import { ApiError } from '../http/api-error';

/** From the least rights to the most. */
export const ROLES = ['viewer', 'operator', 'admin'] as const;
export type Role = (typeof ROLES)[number];

export const ACTOR_TYPES = ['user', 'api_token', 'admin_token', 'agent', 'anonymous', 'system'] as const;

/** Who did something, as the audit log records it. */
export interface Initiator {
  type: (typeof ACTOR_TYPES)[number];
  name: string;
  ip: string | null;
}

export const SYSTEM: Initiator = { type: 'system', name: 'hub', ip: null };

/** A caller who has proved who they are. */
export interface Actor extends Initiator {
  role: Role;
  userId: string | null;
}

export type ActorRequest = Request & { actor?: Actor };

export const CurrentActor = createParamDecorator((_: unknown, context: ExecutionContext) => {
  return context.switchToHttp().getRequest<ActorRequest>().actor;
});

export function lesserRole(a: Role, b: Role): Role {
  return ROLES.indexOf(a) < ROLES.indexOf(b) ? a : b;
}

export function requireRole({ role }: Actor, needed: Role): void {
  if (lesserRole(role, needed) === needed) return;
  throw new ApiError(403, 'forbidden', `This needs the ${needed} role, and you have ${role}. Ask an admin.`);
}
