import type {
  OperationContext,
  OperationKind,
  Outcome,
  QueryName,
  QueryReply,
  QueryRequest,
} from '@hostkeep/contracts';

export type Send = (type: string, payload: unknown, id?: string) => void;

export interface OperationHandler<Checkpoint = unknown> {
  run(params: unknown, context: OperationContext<Checkpoint>): Promise<Outcome>;
  /** Called in place of `run` when the agent starts and finds the operation unfinished. Without it, it just fails. */
  recover?(
    params: unknown,
    checkpoint: Checkpoint | undefined,
    context: OperationContext<Checkpoint>,
  ): Promise<Outcome>;
  /** A restart is part of the work, and is no cause for a warning. */
  expectsRestart?: boolean;
}

export type OperationHandlers = Record<OperationKind, OperationHandler>;
export type QueryHandlers = { [Name in QueryName]: (request: QueryRequest<Name>) => Promise<QueryReply<Name>> };

/** Thrown by a query's handler, for an answer with a code of its own. */
export class QueryRefusal extends Error {
  constructor(
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export function failed(code: string, message: string): Outcome {
  return { status: 'failed', error: { code, message } };
}
