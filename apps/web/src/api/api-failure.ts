import type { ErrorDto } from '@hostkeep/api-client';
import { isAxiosError } from 'axios';
import { t } from 'i18next';

/** The hub's own `{code, message}`, as opposed to no answer or a proxy's error page. */
export function hubError(error: unknown): ErrorDto | null {
  const body: unknown = isAxiosError(error) ? error.response?.data : null;
  return typeof body === 'object' && body !== null && 'code' in body && 'message' in body ? (body as ErrorDto) : null;
}

export function isHubUnreachable(error: unknown): boolean {
  return isAxiosError(error) && !hubError(error) && (error.response?.status ?? 502) >= 502;
}

/** The hub speaks English. Failures that a person commonly meets are translated by their code. */
export function failureText(error: unknown): string {
  const known = hubError(error);
  if (!known)
    return isHubUnreachable(error) ? t('shell.hubLost') : error instanceof Error ? error.message : String(error);
  const translated: Partial<Record<string, string>> = t('failures', { returnObjects: true });
  return translated[known.code] ?? known.message;
}
