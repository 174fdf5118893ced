// `npm run build` bundles this file and gives it to plain Node, since tsx spends many seconds rewriting Binaryen as it loads.
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { buildWasm } from './build-wasm.js'
import { bundle } from './bundle.js'
import { dropDocComments, respellDeclarations } from './compiled.js'
import { exampleFiles, writeExamples } from './examples.js'
import { writeNotices } from './notices.js'
import { vendor } from './vendor.js'

const STAMP = 'build.generated/stamp'

/** All that the build reads. npm lists what it has installed in the last one. */
const INPUTS = [
  'src',
  'scripts',
  ...exampleFiles('.ts'),
  'package.json',
  'tsconfig.json',
  'tsconfig.build.json',
  'node_modules/.package-lock.json',
]

const filesIn = (path: string): string[] =>
  statSync(path).isDirectory() ? readdirSync(path).flatMap((name) => filesIn(join(path, name))) : [path]

const hashesOf = (paths: readonly string[]): string =>
  paths
    .filter(existsSync)
    .flatMap(filesIn)
    .map((file) => `${createHash('sha256').update(readFileSync(file)).digest('hex')} ${file}\n`)
    .join('')

const buildDist = async (): Promise<void> => {
  rmSync('dist', { recursive: true, force: true })
  const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc')
  execFileSync(process.execPath, [tsc, '-p', 'tsconfig.build.json'], { stdio: 'inherit' })
  respellDeclarations(filesIn('dist'))
  dropDocComments(filesIn('dist'))
  await bundle()
  vendor()
  writeNotices()
  await writeExamples()
  writeFileSync('dist/cli/main.js', "#!/usr/bin/env node\nimport '../command/main.js'\n")
  chmodSync('dist/cli/main.js', 0o755)
}

await buildWasm()
// The inputs are hashed first, so that one which is edited during a build is not taken to be in it.
const inputs = hashesOf(INPUTS)
const stamp = (): string => inputs + hashesOf(['dist', ...exampleFiles('.js')])
if (!existsSync(STAMP) || readFileSync(STAMP, 'utf8') !== stamp()) {
  await buildDist()
  writeFileSync(STAMP, stamp())
}
