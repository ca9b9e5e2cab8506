import {
  commandSchema,
  type Envelope,
  familyRefusal,
  MAX_FRAME_BYTES,
  type OperationFamily,
  operationRefSchema,
  QUERIES,
  type QueryName,
} from '@hostkeep/contracts';
import { errorMessage, redact } from '@hostkeep/shell';
import * as v from 'valibot';
import { type QueryHandlers, QueryRefusal, type Send } from './operation-handler';
import type { OperationRunner } from './operation-runner';

export interface Dispatch {
  runner: OperationRunner;
  queries: Partial<QueryHandlers>;
  accepts: OperationFamily[];
  send: Send;
}

/** Routes one message from the hub. A type that this agent does not know is ignored. */
export async function dispatch({ type, id, payload }: Envelope, target: Dispatch): Promise<void> {
  const [group, name = ''] = type.split('.');
  if (group === 'command') {
    const command = v.parse(commandSchema, payload);
    target.runner.start(command.operation_id, name, command.params);
  } else if (group === 'query') {
    target.send('reply', await answer(name, payload, target), id);
  } else if (type === 'operation.cancel') {
    target.runner.cancel(v.parse(operationRefSchema, payload).operation_id);
  } else if (type === 'operation.ack') {
    await target.runner.acknowledge(v.parse(operationRefSchema, payload).operation_id);
  }
}

async function answer(name: string, payload: unknown, { queries, accepts }: Dispatch): Promise<object> {
  const refuse = (code: string, message: string): object => ({ error: { code, message } });
  if (!Object.hasOwn(QUERIES, name))
    return refuse('unsupported_query', `This agent does not know "${name}". Update the agent.`);
  const { family, request } = QUERIES[name as QueryName];
  if (!accepts.includes(family)) return refuse('refused_by_host', familyRefusal('This host', family));
  try {
    const handle = queries[name as QueryName] as (request: unknown) => Promise<unknown>;
    const result = await handle(v.parse(request, payload));
    // The hub would drop the connection over a larger frame.
    const isTooLarge = Buffer.byteLength(JSON.stringify(result)) > MAX_FRAME_BYTES - 1_000;
    return isTooLarge ? refuse('reply_too_large', 'The answer is larger than 4 MiB.') : { result };
  } catch (error) {
    return refuse(error instanceof QueryRefusal ? error.code : 'agent_error', redact(errorMessage(error)));
  }
}
