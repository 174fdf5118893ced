import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'
import { subpaths } from './scripts/folders.js'

const INNER = '{test,props}/**/*.inner.test.ts'
const shared = { setupFiles: ['test/support/setup.ts'], testTimeout: 180_000 }

/** Node itself finds and loads the built package, so that the tests run the code that users get. */
const builtPackage = {
  name: 'built-package',
  enforce: 'pre' as const,
  resolveId: (id: string) =>
    id.startsWith('geotape/') ? { id: import.meta.resolve(id), external: true } : null,
}

const source = fileURLToPath(new URL('src', import.meta.url))

export default defineConfig({
  test: {
    maxWorkers: '100%',
    projects: [
      {
        plugins: [builtPackage],
        test: {
          ...shared,
          name: 'package',
          include: ['{test,props}/**/*.test.ts'],
          exclude: [INNER],
          server: { deps: { external: [/\/dist\//] } },
        },
      },
      {
        // Tests of what is not exported take everything from the source, so that their tensors are of one class.
        resolve: {
          alias: subpaths.map(({ name, folder }) => ({
            find: `geotape/${name}`,
            replacement: `${source}/${folder}/index.ts`,
          })),
        },
        test: { ...shared, name: 'inner', include: [INNER] },
      },
    ],
  },
})
