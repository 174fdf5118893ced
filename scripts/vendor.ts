// Two libraries and a font go inside the package as their makers published them, byte for byte, because none can be a plain
// dependency. gpu.js depends on 84 MB of WebGPU binaries that it never loads. Draco's decoder looks for its WebAssembly
// on the disk, which a browser's bundle cannot do, and a font is a file too.
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { deflateRawSync } from 'node:zlib'

const copyGpuJs = (): void => {
  for (const path of ['LICENSE', 'src', 'dist/gpu-browser.js'])
    cpSync(`node_modules/gpu.js/${path}`, `dist/vendor/gpu.js/${path}`, { recursive: true })
  const { name, version, license } = JSON.parse(readFileSync('node_modules/gpu.js/package.json', 'utf8'))
  writeFileSync(
    'dist/vendor/gpu.js/package.json',
    JSON.stringify({ name, version, license, type: 'commonjs' }),
  )
}

const wrapDraco = (): void => {
  const read = (name: string): Buffer => readFileSync(`node_modules/draco3d/${name}`)
  const { version, author, license } = JSON.parse(String(read('package.json')))
  mkdirSync('dist/vendor/draco')
  // Draco's package names its licence but leaves out the text, which TypeScript's has.
  cpSync('node_modules/typescript/LICENSE.txt', 'dist/vendor/draco/LICENSE')
  writeFileSync(
    'dist/vendor/draco/decoder.js',
    `/*! The function below holds the decoder of draco3d ${version}, by the ${author}, under ${license}. */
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
  cpSync('node_modules/dejavu-fonts-ttf/LICENSE', 'dist/vendor/font/LICENSE')
  writeFileSync(
    'dist/vendor/font/font.js',
    `/*! DejaVu Sans, under the licence of the Bitstream Vera and Arev fonts. */
export const deflatedFont = '${deflated.toString('base64')}'
`,
  )
}

export const vendor = (): void => {
  copyGpuJs()
  wrapDraco()
  wrapFont()
}
