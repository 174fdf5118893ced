import { defineConfig } from 'vite'

/** These allow shared memory, and so threads. Without them geotape runs on one. */
const headers = {
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Cross-Origin-Embedder-Policy': 'require-corp',
}

export default defineConfig({
  base: './',
  // Vite's server converts CommonJS only under node_modules, where an installed geotape would be.
  resolve: { alias: { '#gpu': 'gpu.js' } },
  server: { headers },
  preview: { headers },
  worker: { format: 'es' },
  build: { chunkSizeWarningLimit: 1000 },
})
