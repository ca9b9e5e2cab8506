import * as v from 'valibot';

/**
 * Free text from a host. It is cut and cleaned, never refused: one odd label must not cost a whole report.
 * PostgreSQL cannot store NUL.
 */
export function text(maxLength: number): v.GenericSchema<string> {
  return v.pipe(
    v.string(),
    v.transform((value) => value.slice(0, maxLength).replaceAll('\0', '')),
  );
}
