// Compiles each AssemblyScript folder into a TypeScript module that holds its bytes, so that
// bundlers need no loader and nothing is fetched at run time.
import asc from 'assemblyscript/asc'
import binaryen from 'assemblyscript/binaryen'
import { createHash } from 'node:crypto'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { CONSTANTS_BYTES, MAX_PAGES, constantsAddress } from '../src/tensor/wasm/layout.js'

const FOLDERS = [
  'src/tensor/cpu',
  'src/geodesic/tracer/cpu',
  'src/linalg/sparse',
  'src/nn/assignment',
  'src/geodesic/patches/cpu',
  'src/geodesic/shortest/cpu',
  'src/geodesic/fields/cpu',
  'src/linalg/dense',
]

/** With GEOTAPE_NAMES set, a profile shows the functions' names. */
const KEEPS_NAMES = Boolean(process.env.GEOTAPE_NAMES)

/** The files that the compiler reads are added to `sources`. */
const compile = async (folder: string, slot: number, sources: string[]): Promise<Uint8Array> => {
  let binary: Uint8Array = new Uint8Array()
  const flags = `${KEEPS_NAMES ? '--debug ' : ''}-O3 --runtime stub --enable simd,threads --noAssert --use abort= --importMemory --noExportMemory
    --initialMemory 4 --maximumMemory ${MAX_PAGES} --memoryBase ${constantsAddress(slot)} --outFile out.wasm`
  const { error, stderr } = await asc.main([`${folder}/assembly/index.ts`, ...flags.split(/\s+/)], {
    readFile: (name, base) => {
      const path = join(base, name)
      if (!existsSync(path)) return null
      sources.push(path)
      return readFileSync(path, 'utf8')
    },
    writeFile: (_name, contents) => {
      if (typeof contents !== 'string') binary = contents
    },
  })
  if (error) throw new Error(`${folder}: ${stderr.toString()}`)
  return binary
}

/** V8 does not inline Wasm calls, so small helpers are inlined here. */
const inlineHelpers = (binary: Uint8Array): Uint8Array => {
  const module = binaryen.readBinary(binary)
  const { SIMD128, BulkMemory, BulkMemoryOpt, SignExt, NontrappingFPToInt, MutableGlobals } =
    binaryen.Features
  module.setFeatures(SIMD128 | BulkMemory | BulkMemoryOpt | SignExt | NontrappingFPToInt | MutableGlobals)
  binaryen.setOptimizeLevel(3)
  binaryen.setShrinkLevel(0)
  binaryen.setAlwaysInlineMaxSize(100)
  binaryen.setDebugInfo(KEEPS_NAMES)
  module.optimize()
  return module.emitBinary()
}

const checkConstantsFit = (binary: Uint8Array, slot: number): void => {
  const text = binaryen.readBinary(binary).emitText()
  const starts = [...text.matchAll(/\(data \S+ \(i32\.const (\d+)\)/g)].map((match) => Number(match[1]))
  if (Math.max(0, ...starts) > constantsAddress(slot) + CONSTANTS_BYTES / 2) {
    throw new Error(`the constants of ${FOLDERS[slot]} are outgrowing their place in memory`)
  }
}

/** A first line that names all that a program was made from, so that a second build need not compile it again. */
const stampOf = (sources: readonly string[]): string => {
  const hash = createHash('sha256').update(`${asc.version} ${KEEPS_NAMES}`)
  for (const path of ['scripts/build-wasm.ts', 'src/tensor/wasm/layout.ts', ...sources])
    hash.update(path).update(existsSync(path) ? readFileSync(path) : '')
  return `// ${hash.digest('hex')} ${sources.join(' ')}`
}

const isCurrent = (path: string): boolean => {
  const [stamp] = existsSync(path) ? readFileSync(path, 'utf8').split('\n', 1) : ['']
  return stamp === stampOf(stamp.split(' ').slice(2))
}

/** All the programs, or those whose folder has `part` in its name. */
export const buildWasm = async (part = ''): Promise<void> => {
  for (const [slot, folder] of FOLDERS.entries()) {
    const path = `${folder}/program.generated.ts`
    if (!folder.includes(part) || isCurrent(path)) continue
    const sources: string[] = []
    const bytes = Buffer.from(inlineHelpers(await compile(folder, slot, sources)))
    checkConstantsFit(bytes, slot)
    // The import's name and kind are followed by the flag byte that says whether memory is shared.
    const memoryImport = '\x03env\x06memory\x02'
    const limitsFlagAt = bytes.indexOf(memoryImport, 0, 'latin1') + memoryImport.length
    const program = JSON.stringify({ slot, limitsFlagAt, base64: bytes.toString('base64') })
    writeFileSync(path, `${stampOf([...new Set(sources)].sort())}\nexport const program = ${program}\n`)
  }
}
