import react from '@vitejs/plugin-react';
import { defineConfig, type Plugin } from 'vite';
import { notices } from '../../scripts/index.js';

/** Each Mantine component brings its own style sheet, so a page loads only those that it uses. */
const mantineStyles: Plugin = {
  name: 'mantine-styles',
  transform(code, id) {
    const name = /@mantine\/core\/esm\/.*\/(\w+)\.module\.css\.mjs$/.exec(id)?.[1];
    return name && { code: `import '@mantine/core/styles/${name}.layer.css';\n${code}`, map: null };
  },
};

export default defineConfig({
  plugins: [react(), mantineStyles, notices('notices.txt')],
  resolve: { tsconfigPaths: true },
  cacheDir: '../../node_modules/.vite',
  // The plugin above must see Mantine's own files.
  optimizeDeps: {
    exclude: ['@mantine/core', '@mantine/notifications'],
    include: ['@mantine/notifications > react-transition-group'],
  },
  build: {
    outDir: '../../dist/web',
    emptyOutDir: true,
    chunkSizeWarningLimit: 800,
    rolldownOptions: {
      treeshake: { moduleSideEffects: (id) => (id.includes('/libs/') ? false : undefined) },
      // One file compresses far better than forty small ones.
      output: {
        codeSplitting: {
          groups: [
            { name: 'shell', tags: ['$initial'], priority: 1 },
            { name: 'dashboard', test: /features.dashboard/ },
          ],
        },
      },
    },
  },
  server: { proxy: { '/api': `http://127.0.0.1:${process.env.HOSTKEEP_PORT ?? 8420}` } },
});
