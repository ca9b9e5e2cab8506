import { defineConfig } from 'rolldown';
import { buildDefines, distDir } from '../../scripts/index.js';

export default defineConfig({
  input: 'apps/agent/src/main.ts',
  tsconfig: 'apps/agent/tsconfig.json',
  platform: 'node',
  // ws tries these native speed-ups, and works without them.
  external: ['bufferutil', 'utf-8-validate'],
  treeshake: { moduleSideEffects: (id) => (/\/libs\/|\/yazl\//.test(id) ? false : undefined) },
  transform: { define: buildDefines() },
  output: { file: `${distDir}/agent/main.cjs`, format: 'cjs', banner: '#!/usr/bin/env node', codeSplitting: false },
});
