import * as v from 'valibot';

export const labels = v.nullish(v.record(v.string(), v.string()), {});
export const strings = v.nullish(v.array(v.string()), []);
export const number = v.nullish(v.number(), 0);

/** `advice` ends the error for output of another shape. */
export function parseList<Output>(
  schema: v.GenericSchema<unknown, Output>,
  stdout: string,
  argv: string[],
  advice: string,
): Output[] {
  const parsed = v.safeParse(v.pipe(v.string(), v.parseJson(), v.nullable(v.array(schema), [])), stdout);
  if (parsed.success) return parsed.output;
  const where = v.getDotPath(parsed.issues[0]) ?? 'its JSON';
  throw new Error(`"${argv.slice(0, 3).join(' ')}" printed something unexpected in ${where}. ${advice}`);
}
