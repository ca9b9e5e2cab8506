import { type ArgumentMetadata, type ValidationError, ValidationPipe } from '@nestjs/common';
import { ApiError } from './api-error';

const MAX_DEPTH = 16;

/** Validates bodies, queries and path parameters. An unknown field is an error, so a misspelt option cannot go unnoticed. */
export class InputPipe extends ValidationPipe {
  constructor() {
    super({
      transform: true,
      whitelist: true,
      forbidNonWhitelisted: true,
      stopAtFirstError: true,
      exceptionFactory: toApiError,
    });
  }

  override transform(value: unknown, metadata: ArgumentMetadata): Promise<unknown> {
    if (metadata.type === 'custom') return Promise.resolve(value);
    if (metadata.type === 'body' && Array.isArray(value)) throw invalid('The body must be a JSON object.');
    checkShape(value, 0);
    return super.transform(value, metadata);
  }
}

function checkShape(value: unknown, depth: number): void {
  // PostgreSQL cannot store or compare it.
  if (typeof value === 'string' && value.includes('\0')) throw invalid('Text must not contain the NUL character.');
  if (typeof value !== 'object' || value === null) return;
  if (depth === MAX_DEPTH) throw invalid(`The body is nested more than ${MAX_DEPTH} deep.`);
  for (const child of Object.values(value)) checkShape(child, depth + 1);
}

function toApiError(errors: ValidationError[]): ApiError {
  const fields = Object.fromEntries(errors.flatMap((error) => problemsOf(error, '')));
  return invalid(`${Object.values(fields).join('; ')}.`, { fields });
}

function problemsOf({ property, constraints, children }: ValidationError, parent: string): [string, string][] {
  const path = parent + property;
  const own = Object.values(constraints ?? {}).map((message): [string, string] => [path, message]);
  return [...own, ...(children ?? []).flatMap((child) => problemsOf(child, `${path}.`))];
}

function invalid(message: string, details?: Record<string, unknown>): ApiError {
  return new ApiError(400, 'invalid_input', message, details);
}
