// Compiles each AssemblyScript folder into a TypeScript module that holds its bytes, so that
// bundlers need no loader and nothing is fetched at run time.
import asc from 'assemblyscript/asc'
import binaryen from 'assemblyscript/binaryen'
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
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

const compile = async (folder: string, slot: number): Promise<Uint8Array> => {
  let binary: Uint8Array = new Uint8Array()
  const flags = `${KEEPS_NAMES ? '--debug ' : ''}-O3 --runtime stub --enable simd,threads --noAssert --use abort= --importMemory --noExportMemory
    --initialMemory 4 --maximumMemory ${MAX_PAGES} --memoryBase ${constantsAddress(slot)} --outFile out.wasm`
  const { error, stderr } = await asc.main([`${folder}/assembly/index.ts`, ...flags.split(/\s+/)], {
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

/** A first line that names all that a program could be made from, so that a second build need not compile it again. */
const stampOfSources = (): string => {
  const hash = createHash('sha256').update(`${asc.version} ${KEEPS_NAMES}`)
  const sources = (readdirSync('src', { recursive: true }) as string[]).filter((path) =>
    /(?<!\.generated)\.ts$/.test(path),
  )
  for (const path of ['scripts/build-wasm.ts', ...sources.sort().map((own) => `src/${own}`)])
    hash.update(path).update(readFileSync(path))
  return `// ${hash.digest('hex')}\n`
}

/** All the programs, or those whose folder has `part` in its name. */
export const buildWasm = async (part = ''): Promise<void> => {
  const stamp = stampOfSources()
  for (const [slot, folder] of FOLDERS.entries()) {
    const path = `${folder}/program.generated.ts`
    if (!folder.includes(part) || (existsSync(path) && readFileSync(path, 'utf8').startsWith(stamp))) continue
    const bytes = Buffer.from(inlineHelpers(await compile(folder, slot)))
    checkConstantsFit(bytes, slot)
    // The import's name and kind are followed by the flag byte that says whether memory is shared.
    const memoryImport = '\x03env\x06memory\x02'
    const limitsFlagAt = bytes.indexOf(memoryImport, 0, 'latin1') + memoryImport.length
    const program = JSON.stringify({ slot, limitsFlagAt, base64: bytes.toString('base64') })
    writeFileSync(path, `${stamp}export const program = ${program}\n`)
  }
}
