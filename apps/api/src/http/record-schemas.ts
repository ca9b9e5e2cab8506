import { jobSpecSchema, planSpecSchema, retentionPolicySchema, targetSchema } from '@hostkeep/contracts';
import { executionResultSchema, updateSnapshotSchema } from '@hostkeep/update-records';
import { type JsonSchema, toJsonSchema } from '@valibot/to-json-schema';

/** Formats that are defined once, as the schemas that requests and hosts' reports are checked with. */
const RECORDS = {
  UpdateSnapshot: updateSnapshotSchema,
  ExecutionResult: executionResultSchema,
  JobSpec: jobSpecSchema,
  BackupTarget: targetSchema,
  RetentionPolicy: retentionPolicySchema,
  PlanSpec: planSpecSchema,
};
export type RecordName = keyof typeof RECORDS;
export const RECORD_NAMES = Object.keys(RECORDS) as RecordName[];

/** Steps that are code, which JSON Schema cannot say. */
const ignoreActions = ['check', 'to_lower_case', 'transform', 'trim'];

export function recordSchema(name: RecordName, target: 'draft-07' | 'openapi-3.0'): JsonSchema {
  // OpenAPI 3.0 does not allow an empty list here.
  const overrideSchema = ({ jsonSchema: { required, ...rest } }: { jsonSchema: JsonSchema }): JsonSchema | undefined =>
    required?.length === 0 ? rest : undefined;
  return { title: name, ...toJsonSchema(RECORDS[name], { target, overrideSchema, ignoreActions }) };
}
