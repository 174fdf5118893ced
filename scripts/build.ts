import { execFileSync } from 'node:child_process'
import { chmodSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { buildWasm } from './build-wasm.js'
import { bundle } from './bundle.js'
import { vendor } from './vendor.js'

await buildWasm()
rmSync('dist', { recursive: true, force: true })
const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json'], { stdio: 'inherit' })
await bundle()
vendor()
writeFileSync('dist/cli/main.js', "#!/usr/bin/env node\nimport '../command/main.js'\n")
chmodSync('dist/cli/main.js', 0o755)
