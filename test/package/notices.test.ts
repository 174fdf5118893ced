// Whose code is in `dist` is found from the code itself, and each must have its licence in the notices.
import { readdirSync, readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { expect, test } from 'vitest'

const read = (path) => readFileSync(path, 'utf8')
const notices = read('dist/THIRD-PARTY-NOTICES.txt')
const filesIn = (folder) => readdirSync(folder, { recursive: true }).map((path) => path.replaceAll('\\', '/'))

test('the notices are in the package, and speak of every vendored file', () => {
  expect(JSON.parse(read('package.json')).files).toContain('dist')
  const places = [...notices.matchAll(/^In: (vendor\/[^\s,]+)/gm)].map(([, place]) => place)
  const vendored = filesIn('dist/vendor').filter((path) => /\.\w+$/.test(path))
  expect(vendored).toContain('draco/decoder.js')
  expect(vendored.filter((path) => !places.some((place) => `vendor/${path}`.startsWith(place)))).toEqual([])
})

test("gpu.js's build for browsers holds no package but those that are known", () => {
  const plain = (name) => name.toLowerCase().replace(/\.js$|[^a-z0-9]/g, '')
  const own = new Set(['src', ...filesIn('node_modules/gpu.js/src').map((path) => plain(basename(path)))])
  const modules = read('dist/vendor/gpu.js/dist/gpu-browser.js').matchAll(/var require_(\w+)/g)
  const others = [...modules].map(([, name]) => name).filter((name) => !own.has(plain(name)))
  expect(others.sort()).toEqual(['acorn', 'empty_module', 'gpu_mock_js'])
  expect(readdirSync('node_modules/gpu.js/src/vendor')).toEqual(['gl-wiretap.js'])
})

test.each([
  'gpu.js/LICENSE',
  'acorn/LICENSE',
  'gpu-mock.js/LICENSE',
  'rolldown/LICENSE',
  'dejavu-fonts-ttf/LICENSE',
  'assemblyscript/LICENSE',
  'assemblyscript/NOTICE',
  'esbuild/LICENSE.md',
])('%s is there in full', (path) => expect(notices.includes(read(`node_modules/${path}`).trim())).toBe(true))

test.each([
  /^gl-wiretap\n[^]*?Copyright \(c\) \d+ Robert Plummer\s+Permission is hereby granted/m,
  /^draco3d [^]*?Draco Authors\s+Apache License\s+Version 2\.0/m,
  /Emscripten authors\s+Permission is hereby granted/,
  /Rich Felker, et al\.\s+Permission is hereby granted/,
  /Sun Microsystems[^]*?this notice is preserved/,
])('so is the notice %s', (pattern) => expect(pattern.test(notices)).toBe(true))
