import { join } from 'node:path';
import react from '@vitejs/plugin-react';
import { defineConfig } from 'vite';

const here = (path) => join(import.meta.dirname, path);

export default defineConfig({
  base: './',
  plugins: [react()],
  resolve: { alias: [{ find: /^openapi\.json/, replacement: here('../../docs/openapi.json') }] },
  build: {
    outDir: here('../../dist/dashboard'),
    emptyOutDir: true,
    assetsInlineLimit: 0,
    reportCompressedSize: false,
    modulePreload: { polyfill: false },
    rolldownOptions: { input: [here('index.html'), here('console.html')] },
  },
});
