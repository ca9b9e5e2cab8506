// Requests made from the OpenAPI document alone.
import { readOpenApi } from '@hostkeep/testing';

const document = readOpenApi();

export interface Call {
  path: Record<string, unknown>;
  query: Record<string, unknown>;
  body?: any;
}

export const ROUTES = Object.entries<any>(document.paths).flatMap(([template, methods]) =>
  Object.entries<any>(methods).map(([method, operation]) => ({
    id: operation.operationId as string,
    method,
    template,
    role: operation['x-role'] as string,
    parameters: (operation.parameters ?? []) as any[],
    body: operation.requestBody?.content['application/json']?.schema,
    example: operation.requestBody?.content['application/json']?.example as object | undefined,
  })),
);
export type Route = (typeof ROUTES)[number];

function resolve(schema: any): any {
  if (schema.$ref) return resolve((document.components.schemas as any)[schema.$ref.split('/').pop()]);
  const [first] = schema.allOf ?? schema.oneOf ?? schema.anyOf ?? [];
  return first ? resolve(first) : schema;
}

/** A value that fits the schema, as far as a schema can say. `known` has real values by field name. */
function sample(raw: any, known: Record<string, unknown>, name = ''): unknown {
  const schema = resolve(raw);
  if (Object.hasOwn(known, name)) return known[name];
  if (schema.example !== undefined) return schema.example;
  if (schema.enum) return schema.enum[0];
  if (schema.type === 'array') return [sample(schema.items, known)];
  if (schema.type === 'boolean') return false;
  if (schema.type === 'integer' || schema.type === 'number') return schema.minimum ?? 1;
  if (schema.type !== 'object') return 'a'.repeat(schema.minLength ?? 1);
  const fields = Object.entries<any>(schema.properties ?? {}).filter(
    ([key]) => schema.required?.includes(key) || key === 'port',
  );
  return Object.fromEntries(fields.map(([key, field]) => [key, sample(field, known, key)]));
}

export function validCall(route: Route, known: Record<string, unknown>): Call {
  const at = (place: string) =>
    Object.fromEntries(
      route.parameters
        .filter((found) => found.in === place && found.required)
        .map(({ name, schema }) => [name, sample(schema, known, name)]),
    );
  const example = route.example && Object.entries(route.example).map(([name, value]) => [name, known[name] ?? value]);
  return {
    path: at('path'),
    query: at('query'),
    body: example ? Object.fromEntries(example) : route.body && sample(route.body, known),
  };
}

const BAD_TEXT = ['', '\0', "' OR 1=1 --%", '../..', '-1', '9'.repeat(30), 'x'.repeat(5_000)];
const BAD_JSON = [
  undefined,
  null,
  true,
  -1,
  1e308,
  0.5,
  '',
  '\0',
  '\ud800',
  'x'.repeat(20_000),
  [],
  [null],
  [[1]],
  {},
  { constructor: 1 },
];

/** Each field of the body, to any depth that the valid one reaches, and each optional field beside those. */
function* fieldsOf(raw: any, value: unknown, parents: string[] = []): Generator<string[]> {
  if (typeof value !== 'object' || value === null) return;
  const schema = resolve(raw);
  const children = Array.isArray(value) ? [['0', schema.items ?? {}]] : Object.entries(schema.properties ?? {});
  for (const [key, child] of children) {
    yield [...parents, key];
    yield* fieldsOf(child, (value as any)[key], [...parents, key]);
  }
}

/** The valid call, with one thing at a time ill-typed, missing or oversized. */
export function* badCalls(route: Route, valid: Call): Generator<Call> {
  for (const { in: place, name } of route.parameters.filter((found) => found.in !== 'header')) {
    const values =
      place === 'path' ? BAD_TEXT.filter((text) => text && text !== '../..') : [...BAD_TEXT, undefined, ['a', 'b']];
    for (const value of values) yield { ...valid, [place]: { ...(valid as any)[place], [name]: value } };
  }
  if (!route.body) return;
  for (const body of [undefined, [], 'text', { unknown: 1 }, { ...valid.body, padding: 'x'.repeat(300_000) }])
    yield { ...valid, body };
  for (const path of fieldsOf(route.body, valid.body)) {
    // Without its port, a call would go to the default one, which is not the test's.
    for (const value of BAD_JSON.filter((bad) => bad !== undefined || path.at(-1) !== 'port')) {
      const body = structuredClone(valid.body);
      path.slice(0, -1).reduce((parent, key) => parent[key], body)[path.at(-1)!] = value;
      yield { ...valid, body };
    }
  }
}
