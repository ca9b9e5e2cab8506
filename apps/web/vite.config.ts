import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';
import { notices } from '../../scripts/index.js';

export default defineConfig({
  plugins: [react(), notices('notices.txt')],
  resolve: { tsconfigPaths: true },
  cacheDir: '../../node_modules/.vite',
  build: { outDir: '../../dist/web', emptyOutDir: true },
  server: { proxy: { '/api': `http://127.0.0.1:${process.env.HOSTKEEP_PORT ?? 8420}` } },
});
