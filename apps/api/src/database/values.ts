import type { ValueTransformer } from 'typeorm';
import { monotonicFactory } from 'ulid';

const nextUlid = monotonicFactory();

/** A ULID. Ids sort by the time of their making, so lists page by id. */
export function newId(): string {
  return nextUlid();
}

/** For a `bigint` column, which PostgreSQL's driver reads as text. */
export const AS_NUMBER: ValueTransformer = {
  to: (value: number) => value,
  from: (value: string | number | null) => (value === null ? null : Number(value)),
};

/** Jobs, runs and snapshots have their times in Unix seconds, in the database and in the API. */
export function unixTime(): number {
  return Math.floor(Date.now() / 1000);
}

/** Times are stored as RFC 3339 text in UTC, which sorts and compares alike on both databases. */
export function timestamp(offsetMs = 0): string {
  return new Date(Date.now() + offsetMs).toISOString();
}
