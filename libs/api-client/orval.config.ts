import { readFileSync, writeFileSync } from 'node:fs';
import { defineConfig } from 'orval';

const TARGET = 'libs/api-client/src/generated/api.ts';

/** Orval's axios client puts path parameters into the URL as they are, and a unit name may hold a backslash. */
function encodePathParameters(): void {
  const encode = (url: string): string => url.replace(/\$\{(\w+)\}/g, '${encodeURIComponent($1)}');
  writeFileSync(TARGET, readFileSync(TARGET, 'utf8').replace(/url: `.*`/g, encode));
}

export default defineConfig({
  hostkeep: {
    input: { target: './openapi.json', validation: false },
    output: {
      target: './src/generated/api.ts',
      client: 'axios-functions',
      override: { mutator: { path: './src/request.ts', name: 'request' } },
    },
    hooks: { afterAllFilesWrite: encodePathParameters },
  },
});
