import * as v from 'valibot';
import { BACKUP_QUERIES } from './backup-task';
import {
  failureSchema,
  logLineSchema,
  MAX_LOG_BATCH,
  operationIdSchema,
  outcomeSchema,
  progressSchema,
} from './operation';
import { otaStatusSchema } from './ota';
import { lookupReplySchema, lookupRequestSchema } from './remote-image';
import { inventoryRequestSchema, inventorySchema } from './service';
import { text } from './text';

/** Raised only for a change that an older peer cannot ignore. Unknown types and fields are ignored. */
export const PROTOCOL_VERSION = 1;
export const AGENT_SOCKET_PATH = '/agent/ws';
export const AGENT_ENROLL_PATH = '/agent/enroll';
export const MAX_FRAME_BYTES = 4 * 1024 * 1024;
/** Either side drops a connection after this many heartbeats of silence. */
export const MISSED_HEARTBEATS = 3;
/** The host id of the hub's own machine. */
export const HUB_HOST_ID = 'hub';

export const CLOSE_CODES = {
  goingAway: 1001,
  internalError: 1011,
  malformed: 4400,
  revoked: 4401,
  replaced: 4409,
  unsupportedProtocol: 4426,
  flooding: 4429,
} as const;

export const envelopeSchema = v.object({
  type: v.pipe(v.string(), v.maxLength(100)),
  id: v.pipe(v.string(), v.maxLength(100)),
  payload: v.unknown(),
});
export type Envelope = v.InferOutput<typeof envelopeSchema>;

export const helloSchema = v.object({
  protocol_version: v.number(),
  agent_version: text(100),
  hostname: text(255),
  os: text(30),
  arch: text(30),
  os_name: text(200),
  /** The families of operation that the host's config allows. */
  accepts: v.pipe(v.array(text(50)), v.maxLength(50)),
  /** Every operation in the agent's journal: running, or finished and not yet acknowledged. */
  operations: v.pipe(v.array(operationIdSchema), v.maxLength(1_000)),
});
export type Hello = v.InferOutput<typeof helloSchema>;

export const welcomeSchema = v.object({
  host_id: v.string(),
  heartbeat_seconds: v.pipe(v.number(), v.minValue(0.1)),
});

export const operationRefSchema = v.object({ operation_id: operationIdSchema });

/** The payload of `command.<kind>`. `command.update` has only the id, and calls it `job_id`. */
export function commandPayload(kind: string, id: string, params: unknown): object {
  return kind === 'update' ? { job_id: id } : { operation_id: id, params };
}

export const commandSchema = v.union([
  v.object({ ...operationRefSchema.entries, params: v.unknown() }),
  v.pipe(
    v.object({ job_id: operationIdSchema }),
    v.transform(({ job_id: id }) => ({ operation_id: id, params: null })),
  ),
]);

/** What an agent says about its operations. Each may arrive twice. */
export const OPERATION_REPORTS = {
  'operation.accepted': operationRefSchema,
  'operation.log': v.object({
    ...operationRefSchema.entries,
    lines: v.pipe(v.array(logLineSchema), v.maxLength(MAX_LOG_BATCH)),
  }),
  'operation.progress': v.object({ ...operationRefSchema.entries, progress: progressSchema }),
  'operation.finished': v.object({ ...operationRefSchema.entries, ...outcomeSchema.entries }),
};
export type ReportType = keyof typeof OPERATION_REPORTS;
export type Report<Type extends ReportType> = v.InferOutput<(typeof OPERATION_REPORTS)[Type]>;

/** Questions that change nothing. `query.<name>` is answered by a `reply` with the same envelope id. */
export const QUERIES = {
  service_inventory: { family: 'services', request: inventoryRequestSchema, reply: inventorySchema },
  registry_lookup: { family: 'services', request: lookupRequestSchema, reply: lookupReplySchema },
  ota_status: { family: 'ota', request: v.object({}), reply: otaStatusSchema },
  hook_names: { family: 'hooks', request: v.object({}), reply: v.object({ names: v.array(v.string()) }) },
  ...BACKUP_QUERIES,
} as const;
export type QueryName = keyof typeof QUERIES;
export type QueryRequest<Name extends QueryName> = v.InferOutput<(typeof QUERIES)[Name]['request']>;
export type QueryReply<Name extends QueryName> = v.InferOutput<(typeof QUERIES)[Name]['reply']>;

export const replySchema = v.object({ result: v.optional(v.unknown()), error: v.optional(failureSchema) });

/** The hub hands this to the agent that it runs as a child, over IPC, so that it is never on disk. */
export const hubHandoverSchema = v.object({ hub_url: v.string(), token: v.string() });
export type HubHandover = v.InferOutput<typeof hubHandoverSchema>;
