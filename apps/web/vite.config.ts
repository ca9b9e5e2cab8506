import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

export default defineConfig({
  plugins: [react()],
  resolve: { tsconfigPaths: true },
  cacheDir: '../../node_modules/.vite',
  build: { outDir: '../../dist/web', emptyOutDir: true },
  server: { proxy: { '/api': `http://127.0.0.1:${process.env.HOSTKEEP_PORT ?? 8420}` } },
});
