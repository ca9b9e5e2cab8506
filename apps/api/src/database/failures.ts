import { errorCode, errorMessage } from '@hostkeep/shell';
import { QueryFailedError } from 'typeorm';
import { ApiError } from '../http/api-error';

/** PostgreSQL's classes for a lost connection, a lack of connections and a shutdown; and a collision with other work. */
const PASSING_CODE = /^(08...|53300|57P0.|25P03|40P01|SQLITE_BUSY)$/;
const LOST =
  /^Connection terminated|timeout exceeded when trying to connect|is not queryable|Query runner already released/;

export function databaseUnavailable(): ApiError {
  return new ApiError(
    503,
    'database_unavailable',
    'The database does not answer. Check that it is running, then try again.',
  );
}

/** Null for a failure that is not the database's state. */
export function explainDatabaseFailure(error: unknown): ApiError | null {
  const code = errorCode(error) ?? '';
  if (['SQLITE_FULL', '53100', 'ENOSPC'].includes(code))
    return new ApiError(507, 'disk_full', "The hub's disk is full, so this was not stored. Make room, then try again.");
  const isConnectFailure = /^E(CONNREFUSED|CONNRESET|PIPE|TIMEDOUT|HOSTUNREACH|NOTFOUND|AI_AGAIN)$/.test(code);
  const isIoFailure = error instanceof QueryFailedError && code.startsWith('SQLITE_IOERR');
  return PASSING_CODE.test(code) || isConnectFailure || isIoFailure || LOST.test(errorMessage(error))
    ? databaseUnavailable()
    : null;
}
