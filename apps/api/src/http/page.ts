import type { Type } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import type { ObjectLiteral, SelectQueryBuilder } from 'typeorm';
import * as v from 'valibot';
import { ApiError } from './api-error';
import { IntegerField, Nullable, TextField } from './fields';

export const DEFAULT_LIMIT = 50;
const MAX_LIMIT = 200;

export class PageQuery {
  @TextField({ optional: true, max: 2_000, description: 'The `next_cursor` of the page before.' })
  cursor?: string;

  @IntegerField(1, MAX_LIMIT, { optional: true, description: `${DEFAULT_LIMIT} by default.` })
  limit?: number;
}

export interface Page<Item> {
  items: Item[];
  next_cursor: string | null;
}

/** The base for a reply class: `class HostPage extends PageOf(HostDto) {}`. */
export function PageOf<Item>(item: Type<Item>): Type<Page<Item>> {
  class PageDto implements Page<Item> {
    @ApiProperty({ type: [item] }) items!: Item[];
    @Nullable(String, { description: 'Null on the last page.' }) next_cursor!: string | null;
  }
  return PageDto;
}

/**
 * Pages by key, so that rows which come and go neither repeat nor hide others.
 * Together the columns must be unique and never null.
 */
export function paginate<Row extends ObjectLiteral>(
  builder: SelectQueryBuilder<Row>,
  columns: (keyof Row & string)[],
  direction: 'ASC' | 'DESC',
  query: PageQuery,
): Promise<Page<Row>> {
  return paginateWith(() => builder.getMany(), builder, columns, direction, query);
}

/** The same, for a caller that runs the builder in its own way. */
export async function paginateWith<Row, Entity extends ObjectLiteral>(
  read: () => Promise<Row[]>,
  builder: SelectQueryBuilder<Entity>,
  columns: (keyof Row & string)[],
  direction: 'ASC' | 'DESC',
  { cursor, limit = DEFAULT_LIMIT }: PageQuery,
): Promise<Page<Row>> {
  const paths = columns.map((column) => `${builder.alias}.${column}`);
  if (cursor) {
    const parameters = Object.fromEntries(
      decodeCursor(
        cursor,
        columns.map((column) => typeOf(builder, column)),
      ).map((value, index) => [`cursor${index}`, value]),
    );
    const names = Object.keys(parameters).map((name) => `:${name}`);
    builder.andWhere(`(${paths.join(', ')}) ${direction === 'ASC' ? '>' : '<'} (${names.join(', ')})`, parameters);
  }
  for (const path of paths) builder.addOrderBy(path, direction);
  builder.limit(limit + 1);
  const rows = await read();
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  const key = last && JSON.stringify(columns.map((column): unknown => last[column]));
  return { items: rows.slice(0, limit), next_cursor: key ? Buffer.from(key).toString('base64url') : null };
}

export function mapPage<Row, Item>({ items, next_cursor }: Page<Row>, convert: (row: Row) => Item): Page<Item> {
  return { items: items.map(convert), next_cursor };
}

function typeOf({ expressionMap }: Pick<SelectQueryBuilder<ObjectLiteral>, 'expressionMap'>, column: string): unknown {
  return expressionMap.mainAlias?.metadata.findColumnWithPropertyName(column)?.type;
}

function decodeCursor(cursor: string, types: unknown[]): (string | number)[] {
  const whole = (max: number): v.GenericSchema<number> =>
    v.pipe(v.number(), v.integer(), v.minValue(0), v.maxValue(max));
  const parts = types.map((type) =>
    type === 'integer'
      ? whole(2 ** 31 - 1)
      : type === 'bigint'
        ? whole(Number.MAX_SAFE_INTEGER)
        : v.pipe(v.string(), v.excludes('\0')),
  );
  const parsed = v.safeParse(
    v.pipe(v.string(), v.parseJson(), v.strictTuple(parts)),
    Buffer.from(cursor, 'base64url').toString(),
  );
  if (parsed.success) return parsed.output;
  throw invalidCursor();
}

export function invalidCursor(): ApiError {
  return new ApiError(400, 'invalid_cursor', 'The cursor is not one that this list gave out. Start again without it.');
}
