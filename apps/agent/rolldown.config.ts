import { defineConfig, type Plugin, type RolldownOptions } from 'rolldown';
import { buildDefines, distDir, notices } from '../../scripts/index.js';

const BUILTIN = '\0builtin:';

/** The agent's memory is mostly code, so these two keep what is not in use out of it. */
const lean: Plugin = {
  name: 'lean',
  // Otherwise every one of Node's modules is loaded at the top of the bundle, and TLS alone takes 5 MB.
  resolveId: (id) => (id.startsWith('node:') ? `${BUILTIN}${id}.cjs` : null),
  load: (id) =>
    id.startsWith(BUILTIN) ? `module.exports = process.getBuiltinModule('${id.slice(BUILTIN.length, -4)}');` : null,
  // V8 keeps the source, at two bytes for each character if a single one is not ASCII.
  generateBundle(_, bundle) {
    const escape = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
    for (const file of Object.values(bundle))
      if (file.type === 'chunk') file.code = file.code.replace(/[\u0080-\uffff]/g, escape);
  },
};

const bundle = (input: string, name: string): RolldownOptions => ({
  input: `apps/agent/src/${input}`,
  tsconfig: 'apps/agent/tsconfig.json',
  platform: 'node',
  plugins: [lean, notices(`${name}.notices.txt`)],
  // ws tries these native speed-ups, and works without them.
  external: ['bufferutil', 'utf-8-validate'],
  treeshake: { moduleSideEffects: (id) => (/\/(libs|yazl)\//.test(id) || id.startsWith(BUILTIN) ? false : undefined) },
  transform: { define: buildDefines() },
  output: {
    file: `${distDir}/agent/${name}.cjs`,
    format: 'cjs',
    banner: name === 'main' ? '#!/usr/bin/env node' : undefined,
    codeSplitting: false,
    minify: true,
  },
});

export default defineConfig([bundle('main.ts', 'main'), bundle('backup/worker-main.ts', 'backup-worker')]);
