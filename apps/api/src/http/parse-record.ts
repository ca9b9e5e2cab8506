import { ApiBody, ApiProperty, getSchemaPath } from '@nestjs/swagger';
import { applyDecorators } from '@nestjs/common';
import { Allow } from 'class-validator';
import * as v from 'valibot';
import { ApiError } from './api-error';
import type { RecordName } from './record-schemas';

/** A field that holds one of the published records. In a request, the route checks it with `parseRecord`. */
export function RecordField(
  name: RecordName,
  { optional = false, description = undefined as string | undefined } = {},
): PropertyDecorator {
  return applyDecorators(
    ApiProperty({ allOf: [{ $ref: getSchemaPath(name) }], required: !optional, description }),
    Allow(),
  );
}

export function RecordBody(name: RecordName): MethodDecorator {
  return ApiBody({ schema: { $ref: getSchemaPath(name) } });
}

/** `name` is what the caller knows the value as. */
export function parseRecord<Schema extends v.GenericSchema>(
  schema: Schema,
  value: unknown,
  name: string,
): v.InferOutput<Schema> {
  const parsed = v.safeParse(schema, value, { abortPipeEarly: true });
  if (parsed.success) return parsed.output;
  const fields = Object.fromEntries(
    parsed.issues.slice(0, 10).map((issue) => {
      const path = [name, v.getDotPath(issue)].filter(Boolean).join('.');
      return [path, `${path} ${problemOf(issue)}`];
    }),
  );
  throw new ApiError(400, 'invalid_input', `${Object.values(fields).join('; ')}.`, { fields });
}

function problemOf({ expected, received, message }: v.BaseIssue<unknown>): string {
  if (expected === 'never') return 'is not a field';
  if (!message.startsWith('Invalid ')) return message;
  // The library's own message quotes the value, which may be a secret in the wrong place.
  return received === 'undefined' ? 'is missing' : `must be ${expected ?? 'a whole number'}`;
}
