import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { workspaceRoot } from '@hostkeep/scripts';

/** The committed document. `.ci/run` fails if it is not the hub's. */
export function readOpenApi() {
  return JSON.parse(readFileSync(join(workspaceRoot, 'libs/api-client/openapi.json'), 'utf8'));
}
