import { monotonicFactory } from 'ulid';

const nextUlid = monotonicFactory();

/** A ULID. Ids sort by the time of their making, so lists page by id. */
export function newId(): string {
  return nextUlid();
}

/** Times are stored as RFC 3339 text in UTC, which sorts and compares alike on both databases. */
export function timestamp(offsetMs = 0): string {
  return new Date(Date.now() + offsetMs).toISOString();
}
