import { errorCode } from '@hostkeep/shell';

/** The command line itself is wrong, which has an exit code of its own. */
export class UsageError extends Error {}

export function isUsageError(error: unknown): boolean {
  return error instanceof UsageError || (errorCode(error)?.startsWith('ERR_PARSE_ARGS') ?? false);
}
