import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { defineConfig } from 'vitest/config';
import { buildDefines } from './scripts/index.js';

const { paths } = JSON.parse(readFileSync('tsconfig.base.json', 'utf8')).compilerOptions;
const alias = Object.fromEntries(Object.entries<string[]>(paths).map(([name, [path]]) => [name, resolve(path!)]));

/** One API suite, run on each database. Each file starts hubs of its own, so the files can share their imports. */
const api = (database: string, globalSetup: string[] = []) => ({
  extends: true as const,
  test: { name: `api-${database}`, include: [`apps/api/test/{,${database}/}*.spec.ts`], globalSetup, isolate: false },
});

export default defineConfig({
  resolve: { alias },
  // A hub under test then has the version of the built agent that it starts.
  define: buildDefines(),
  test: {
    testTimeout: 60_000,
    hookTimeout: 60_000,
    maxWorkers: 3,
    projects: [
      {
        extends: true,
        test: { name: 'unit', include: ['{apps,libs}/*/src/**/*.spec.ts', 'apps/agent/test/*.spec.ts'] },
      },
      api('sqlite'),
      api('postgres', ['apps/api/test/support/postgres-setup.ts']),
    ],
  },
});
