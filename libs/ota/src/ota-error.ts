import type { OtaErrorCode } from '@hostkeep/contracts';
import { errorCode, errorMessage, redact } from '@hostkeep/shell';

export class OtaError extends Error {
  constructor(
    readonly code: OtaErrorCode,
    message: string,
  ) {
    super(redact(message));
  }

  /** As the `error` field of a progress report has it. */
  get text(): string {
    return `${this.code}: ${this.message}`;
  }
}

export function invalidPackage(message: string): OtaError {
  return new OtaError('INVALID_MANIFEST', message);
}

export function toOtaError(error: unknown, otherwise: OtaErrorCode): OtaError {
  if (error instanceof OtaError) return error;
  const isFull = errorCode(error) === 'ENOSPC' || errorCode(error) === 'EDQUOT';
  return new OtaError(isFull ? 'DISK_FULL' : otherwise, `${errorMessage(error).replace(/\.$/, '')}.`);
}

/** A call that was turned down before anything began. `status` is the HTTP status for it. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}
