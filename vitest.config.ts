import { fileURLToPath } from 'node:url'
import { defineConfig, type TestProjectConfiguration } from 'vitest/config'
import { BaseSequencer, type TestSpecification } from 'vitest/node'
import { subpaths } from './scripts/folders.js'
import { ENGINE_FLAGS } from './test/support/engine.js'
import { OneSetReporter } from './test/support/reporter.js'

const INNER = '{test,props}/**/*.inner.test.ts'
const ISOLATED =
  'test/{{package,input,tensor,autodiff,geodesic/deform}/**/*,curves/cut,spectral/directions}.test.ts'
// Tensors are many and short-lived, so a large nursery saves collections.
const shared = {
  restoreMocks: true,
  execArgv: ['--max-semi-space-size=64', ...ENGINE_FLAGS],
  setupFiles: ['test/support/setup.ts'],
  testTimeout: 180_000,
  hookTimeout: 180_000,
  tags: [{ name: 'slow', description: 'Run by `npm run test:slow`, and left out of `npm test`.' }],
}

/** Node itself finds and loads the built package, so that the tests run the code that users get. */
const builtPackage = {
  name: 'built-package',
  enforce: 'pre' as const,
  resolveId: (id: string) =>
    id.startsWith('geotape/') ? { id: import.meta.resolve(id), external: true } : null,
}

/** These take long, and one that started late would leave the other cores idle at the end. */
const LONGEST = /\/(test\/(package|apps|cli|nn)\/|test\/tensor\/memory\/processes\.|props\/(laws|tensor)\/)/

/** Otherwise Vitest's order holds: by the time taken in the last run, which may have been of the other set, or else by size. */
class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const rank = ({ moduleId }: TestSpecification): number => Number(!LONGEST.test(moduleId))
    return (await super.sort(files)).sort((a, b) => rank(a) - rank(b))
  }
}

const source = fileURLToPath(new URL('src', import.meta.url))

const ofPackage = (name: string, include: string[], exclude: string[]): TestProjectConfiguration => ({
  plugins: [builtPackage],
  test: {
    ...shared,
    name,
    include,
    exclude: [INNER, ...exclude],
    isolate: name === 'isolated',
    server: { deps: { external: [/\/dist\//] } },
  },
})

// `npm run test:slow` runs every test with memory filled with NaN before each use. Programs that tests start inherit that.
if (process.argv.includes('--mode=poison')) process.env.GEOTAPE_POISON = '1'

export default defineConfig({
  test: {
    maxWorkers: '100%',
    globalSetup: 'test/support/global-setup.ts',
    reporters: [new OneSetReporter()],
    sequence: { sequencer: LongestFirst },
    projects: [
      ofPackage('isolated', [ISOLATED], []),
      ofPackage('package', ['{test,props}/**/*.test.ts'], [ISOLATED]),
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
