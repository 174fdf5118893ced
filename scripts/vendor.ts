// Two libraries and a font go inside the package as their makers published them, byte for byte, because none can be a plain
// dependency. gpu.js depends on 84 MB of WebGPU binaries that it never loads. Draco's decoder looks for its WebAssembly
// on the disk, which a browser's bundle cannot do, and a font is a file too. `notices.ts` gives their licences.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, relative, resolve, sep } from 'node:path'
import { deflateRawSync } from 'node:zlib'

const SEE_NOTICES = "See geotape's dist/THIRD-PARTY-NOTICES.txt."
const GPU_SOURCE = resolve('node_modules/gpu.js/src')

/** Each file that gpu.js's entry needs, as text: its name, what each of its relative paths leads to, and its code in a function. */
const gpuJsFiles = (): string[] => {
  const nameOf = (path: string): string => relative(GPU_SOURCE, path).replaceAll(sep, '/')
  const [paths, files] = [new Set([join(GPU_SOURCE, 'index.js')]), [] as string[]]
  for (const path of paths) {
    const [code, targets] = [readFileSync(path, 'utf8'), {} as Record<string, string>]
    for (const [, name] of code.matchAll(/\brequire\(['"](\.[^'"]*)['"]\)/g)) {
      const target = createRequire(path).resolve(name)
      paths.add(target)
      targets[name] = nameOf(target)
    }
    files.push(
      `'${nameOf(path)}': [${JSON.stringify(targets)}, function (require, module, exports) {\n${code}\n}]`,
    )
  }
  return files
}

/**
 * For Node, gpu.js gets a `require` of ours. A bundler that saw `require('gl')` would fail on that native addon, or warn that it is
 * not installed. A bundle has no `module.require`, and looks for gl from where it runs.
 */
const gpuJsForNode = (
  version: string,
): string => `/*! gpu.js ${version} and gl-wiretap, under the MIT licence. ${SEE_NOTICES} */
const files = {
${gpuJsFiles().join(',\n')}
}
const packages = { acorn: require('acorn'), 'gpu-mock.js': require('gpu-mock.js') }
const fromNode = (name) => {
  const own = Reflect.get(module, 'require')
  if (own) return own.call(module, name)
  const file = typeof __filename === 'string' ? __filename : process.getBuiltinModule('node:fs').realpathSync(process.argv[1])
  return process.getBuiltinModule('node:module').createRequire(file)(name)
}
const loaded = {}
const load = (file) => {
  if (!loaded[file]) {
    const [[targets, run], own] = [files[file], (loaded[file] = { exports: {} })]
    run.call(own.exports, (name) => (targets[name] ? load(targets[name]) : (packages[name] ?? fromNode(name))), own, own.exports)
  }
  return loaded[file].exports
}
module.exports = load('index.js')
`

const copyGpuJs = (): void => {
  for (const path of ['LICENSE', 'dist/gpu-browser.js'])
    cpSync(`node_modules/gpu.js/${path}`, `dist/vendor/gpu.js/${path}`)
  const { name, version, license } = JSON.parse(readFileSync('node_modules/gpu.js/package.json', 'utf8'))
  writeFileSync('dist/vendor/gpu.js/gpu-node.js', gpuJsForNode(version))
  writeFileSync(
    'dist/vendor/gpu.js/package.json',
    JSON.stringify({ name, version, license, type: 'commonjs' }),
  )
}

const wrapDraco = (): void => {
  const read = (name: string): Buffer => readFileSync(`node_modules/draco3d/${name}`)
  const { version, author, license } = JSON.parse(String(read('package.json')))
  mkdirSync('dist/vendor/draco')
  writeFileSync(
    'dist/vendor/draco/decoder.js',
    `/*! The function below holds the decoder of draco3d ${version}, by the ${author}, under ${license}. ${SEE_NOTICES} */
function factory(require, module, exports, define, __dirname, __filename) {
${read('draco_decoder_nodejs.js')}
return DracoDecoderModule
}
const wasm = '${read('draco_decoder.wasm').toString('base64')}'
export const createDraco = () => {
  const text = atob(wasm)
  const wasmBinary = new Uint8Array(text.length)
  for (let i = 0; i < text.length; i++) wasmBinary[i] = text.charCodeAt(i)
  return factory(() => ({}))({ wasmBinary })
}
`,
  )
}

const wrapFont = (): void => {
  const deflated = deflateRawSync(readFileSync('node_modules/dejavu-fonts-ttf/ttf/DejaVuSans.ttf'))
  mkdirSync('dist/vendor/font')
  writeFileSync(
    'dist/vendor/font/font.js',
    `/*! DejaVu Sans, under the licence of the Bitstream Vera and Arev fonts. ${SEE_NOTICES} */
export const deflatedFont = '${deflated.toString('base64')}'
`,
  )
}

export const vendor = (): void => {
  copyGpuJs()
  wrapDraco()
  wrapFont()
}
