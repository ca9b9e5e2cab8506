import { isAbsolute } from 'node:path';
import { defineConfig } from 'rolldown';
import { buildDefines, distDir } from '../../scripts/index.js';

export default defineConfig({
  input: 'apps/api/src/main.ts',
  tsconfig: 'apps/api/tsconfig.json',
  platform: 'node',
  external: (id) =>
    !id.startsWith('.') && !isAbsolute(id) && !id.startsWith('@hostkeep/') && !id.includes('@oxc-project'),
  treeshake: { moduleSideEffects: (id) => (id.includes('/libs/') ? false : undefined) },
  transform: { define: buildDefines() },
  output: {
    dir: `${distDir}/api`,
    entryFileNames: 'main.js',
    banner: '#!/usr/bin/env node',
    cleanDir: true,
    sourcemap: true,
    keepNames: true,
  },
});
