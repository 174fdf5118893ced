import fc from 'fast-check'
import { setThreads } from 'geotape/tensor'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

// Set GEOTAPE_SEED to try the properties on other cases.
fc.configureGlobal({ seed: Number(process.env.GEOTAPE_SEED ?? 1), numRuns: 30, includeErrorInReport: true })

// Every core has a file of tests already. Tests of threads ask for more, and the programs that tests start have them all.
setThreads(1)

// The tests' shaders are many and run briefly, so Mesa would spend longer optimizing than it saves.
process.env.GALLIVM_PERF ??= 'nopt'

// The commands keep prepared meshes in the user's cache, which tests must leave alone.
process.env.XDG_CACHE_HOME = join(tmpdir(), 'geotape-test-cache')
