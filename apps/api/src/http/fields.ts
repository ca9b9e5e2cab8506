// Each decorator both validates a request field and describes it in OpenAPI, so the two cannot drift apart.
import { applyDecorators } from '@nestjs/common';
import { ApiProperty, type ApiPropertyOptions } from '@nestjs/swagger';
import { Transform } from 'class-transformer';
import { ValidateBy, ValidateIf } from 'class-validator';

interface FieldOptions {
  optional?: boolean;
  nullable?: boolean;
  description?: string;
  example?: unknown;
}

interface TextOptions extends FieldOptions {
  min?: number;
  max?: number;
  pattern?: RegExp;
  /** The pattern in words, to follow "must be". */
  rule?: string;
  /** Text is trimmed unless it is a password. */
  verbatim?: boolean;
  lowerCase?: boolean;
}

interface Rule {
  schema: object;
  words: string;
  isValid: (value: unknown) => boolean;
  tidy?: (value: unknown) => unknown;
}

export function TextField(options: TextOptions = {}): PropertyDecorator {
  return field(textRule(options), options);
}

export function TextListField(options: TextOptions & { maxItems: number }): PropertyDecorator {
  const item = textRule(options);
  return field(
    {
      schema: { type: 'array', items: item.schema, maxItems: options.maxItems },
      words: `a list of at most ${options.maxItems}, each ${item.words}`,
      isValid: (value) => Array.isArray(value) && value.length <= options.maxItems && value.every(item.isValid),
      tidy: (value) => (Array.isArray(value) ? [...new Set(value.map((entry: unknown) => item.tidy?.(entry)))] : value),
    },
    options,
  );
}

export function EnumField(values: readonly string[], enumName: string, options: FieldOptions = {}): PropertyDecorator {
  const isValid = (value: unknown): boolean => values.some((allowed) => allowed === value);
  return field({ schema: { enum: values, enumName }, words: `one of ${values.join(', ')}`, isValid }, options);
}

/** An optional list in a query string. */
export function EnumListField(values: readonly string[], enumName: string, description: string): PropertyDecorator {
  const rule: Rule = {
    schema: { enum: values, enumName, isArray: true },
    words: `one or more of ${values.join(', ')}`,
    isValid: (list) => Array.isArray(list) && list.every((value) => values.some((allowed) => allowed === value)),
    tidy: (value) =>
      value && [...new Set([value].flat().flatMap((item) => (typeof item === 'string' ? item.split(',') : item)))],
  };
  return field(rule, { optional: true, description });
}

/** Optional, in a query string. It also takes an RFC 3339 time. */
export function UnixTimeField(description: string): PropertyDecorator {
  const rule: Rule = {
    schema: { type: 'integer', minimum: 0 },
    words: 'Unix seconds, or a time such as 2030-01-31T00:00:00Z',
    isValid: (value) => Number.isSafeInteger(value),
    tidy: (value) => {
      if (typeof value !== 'string') return value;
      return /^\d+$/.test(value)
        ? Number(value)
        : /^\d{4}-.*(Z|[+-]\d\d:\d\d)$/.test(value)
          ? Math.floor(Date.parse(value) / 1000)
          : value;
    },
  };
  return field(rule, { optional: true, description: `${description} Unix seconds.` });
}

/** Also takes digits as text, which is how a query string carries numbers. */
export function IntegerField(min: number, max: number, options: FieldOptions = {}): PropertyDecorator {
  return field(
    {
      schema: { type: 'integer', minimum: min, maximum: max },
      words: `a whole number from ${min} to ${max}`,
      isValid: (value) => Number.isInteger(value) && Number(value) >= min && Number(value) <= max,
      tidy: (value) => (typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value),
    },
    options,
  );
}

export function BooleanField(options: FieldOptions = {}): PropertyDecorator {
  return field(
    { schema: { type: 'boolean' }, words: 'true or false', isValid: (value) => typeof value === 'boolean' },
    options,
  );
}

/** An object whose fields the route checks itself. */
export function ObjectField(options: FieldOptions = {}): PropertyDecorator {
  const isValid = (value: unknown): boolean => typeof value === 'object' && value !== null && !Array.isArray(value);
  return field({ schema: { type: Object, additionalProperties: true }, words: 'a JSON object', isValid }, options);
}

/** An optional switch in a query string: `?x`, `?x=1` or `?x=true`. */
export function FlagField(description: string): PropertyDecorator {
  const spellings = new Map<unknown, boolean>([
    ['', true],
    ['1', true],
    ['true', true],
    ['0', false],
    ['false', false],
  ]);
  const rule: Rule = {
    schema: { type: 'boolean' },
    words: '1, 0, true or false',
    isValid: (value) => typeof value === 'boolean',
    tidy: (value) => spellings.get(value) ?? value,
  };
  return field(rule, { optional: true, description });
}

/** For replies. A nullable type has to be named, because reflection cannot see it. */
export function Nullable(type: ApiPropertyOptions['type'], options: object = {}): PropertyDecorator {
  return ApiProperty({ type, nullable: true, ...options } as ApiPropertyOptions);
}

/** For replies. OpenAPI 3.0 allows null only if the enum lists it. */
export function NullableEnum(values: readonly string[], description?: string): PropertyDecorator {
  return Nullable(String, { enum: [...values, null], description });
}

/** For replies. */
export function Time({ nullable = false } = {}): PropertyDecorator {
  return ApiProperty({ type: String, format: 'date-time', ...(nullable && { nullable }) });
}

/** For replies. */
export function UnixTime({ nullable = false } = {}): PropertyDecorator {
  return ApiProperty({ type: 'integer', description: 'Unix seconds.', ...(nullable && { nullable }) });
}

function textRule({ min = 1, max = 200, pattern, rule, verbatim, lowerCase }: TextOptions): Rule {
  return {
    schema: { type: 'string', minLength: min, maxLength: max, ...(pattern && { pattern: pattern.source }) },
    words: rule ?? `text of ${min} to ${max} characters`,
    isValid: (value) =>
      typeof value === 'string' && value.length >= min && value.length <= max && (pattern?.test(value) ?? true),
    tidy: (value) =>
      typeof value !== 'string' || verbatim ? value : lowerCase ? value.trim().toLowerCase() : value.trim(),
  };
}

function field(
  { schema, words, isValid, tidy }: Rule,
  { optional, nullable, description, example }: FieldOptions,
): PropertyDecorator {
  return applyDecorators(
    ApiProperty({ ...schema, required: !optional, nullable, description, example }),
    Transform(({ value }: { value: unknown }) => (tidy ? tidy(value) : value)),
    ValidateIf((_, value) => !(optional && value === undefined) && !(nullable && value === null)),
    ValidateBy({ name: 'field', validator: { validate: isValid, defaultMessage: () => `$property must be ${words}` } }),
  );
}
