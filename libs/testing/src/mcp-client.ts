import { createApiToken } from '@hostkeep/api-client';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import type { ApiAccess } from './api-access';

/** The SDK's own client, with a viewer's token. */
export async function connectMcp(admin: ApiAccess) {
  const { token } = await createApiToken({ name: 'hermes', role: 'viewer' }, admin);
  const client = new Client({ name: 'test', version: '1' });
  const requestInit = { headers: { Authorization: `Bearer ${token}` } };
  await client.connect(new StreamableHTTPClientTransport(new URL('/api/mcp', admin.baseURL), { requestInit }));
  return client;
}

export async function callTool(client: Client, name: string, args: Record<string, unknown> = {}) {
  const { isError, content, structuredContent } = await client.callTool({ name, arguments: args });
  if (isError) throw new Error((content as { text: string }[])[0]!.text);
  return structuredContent as any;
}
