import { createEnrollmentToken, enrollAgent, getOperation, getOperationLog } from '@hostkeep/api-client';
import { eventually } from './processes';

export const ADMIN_TOKEN = 'test-admin-token-0123456789';
export const PASSWORD = 'correct horse battery';

/** Options for a call of the generated client. */
export interface ApiAccess {
  baseURL: string;
  proxy: false;
  headers: Record<string, string>;
}

export function access(baseURL: string, bearer: string | null = ADMIN_TOKEN): ApiAccess {
  return { baseURL, proxy: false, headers: bearer ? { Authorization: `Bearer ${bearer}` } : {} };
}

/** The status and the body of a call that must fail. */
export async function refusal(call: Promise<unknown>) {
  const error = await call.then(
    (reply) => Promise.reject(new Error(`The call succeeded: ${JSON.stringify(reply)}`)),
    (thrown) => thrown,
  );
  if (!error.response) throw error;
  return { status: error.response.status, ...error.response.data };
}

export async function enrollHost(admin: ApiAccess, hostname: string, tags: string[] = []) {
  const { token } = await createEnrollmentToken({ tags }, admin);
  return enrollAgent({ token, hostname }, access(admin.baseURL, null));
}

export function finished(admin: ApiAccess, id: string | null, timeoutMs = 90_000) {
  return eventually(
    `operation ${id} to end`,
    async () => {
      const operation = await getOperation(id!, admin);
      return operation.finished_at ? operation : null;
    },
    timeoutMs,
  );
}

export async function logOf(admin: ApiAccess, id: string) {
  return (await getOperationLog(id, { limit: 200 }, admin)).items.map(({ text }) => text).join('\n');
}
