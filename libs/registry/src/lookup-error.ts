import type { LookupFailure, LookupFailureReason } from '@hostkeep/contracts';
import { errorCode, errorMessage, redact } from '@hostkeep/shell';

export class LookupError extends Error {
  constructor(
    readonly reason: LookupFailureReason,
    message: string,
    readonly retryAfterSeconds?: number,
  ) {
    super(message);
  }
}

export function isTlsError(error: unknown): boolean {
  return /CERT|SSL|TLS|EPROTO|UNABLE_TO_VERIFY|UNABLE_TO_GET_ISSUER/.test(errorCode(error) ?? '');
}

export function toLookupFailure(error: unknown): LookupFailure {
  const message = redact(errorMessage(error));
  if (!(error instanceof LookupError)) return { reason: 'registry-error', message };
  return { reason: error.reason, message, retry_after_seconds: error.retryAfterSeconds };
}
