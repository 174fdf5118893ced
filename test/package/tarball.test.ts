// The package as a user gets it from the README's CPU-only install. Leaving out optional modules is what npm does when `gl` fails to build.
// @module-tag slow
import { buildSync, transformSync } from 'esbuild'
import * as Mesh from 'geotape/mesh'
import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  statSync,
  writeFileSync,
} from 'node:fs'
import { join, resolve } from 'node:path'
import { gzipSync } from 'node:zlib'
import { PNG } from 'pngjs'
import { BoxGeometry, TorusGeometry } from 'three'
import { beforeAll, describe, expect, test } from 'vitest'
import { hasBrowser, siteOf, withPolicy } from '../support/browser.js'
import { gl } from '../support/devices.js'
import { ENGINE_FLAGS } from '../support/engine.js'
import { compressed, gltfOfGeometry } from '../support/gltf.js'
import { expectClose, lazy, scratchFolder } from '../support/helpers.js'
import * as writers from '../support/mesh-files.js'
import { node, output, shell } from '../support/programs.js'
import * as W from '../support/scientific-files.js'
import { BUNDLERS } from './bundlers.js'
import { linksIn } from './manual.js'

const scratch = scratchFolder()
const [copy, user, tarball] = ['copy', 'user', 'geotape.tgz'].map((name) => join(scratch, name))
const installed = join(user, 'node_modules/geotape')
const manifest = JSON.parse(readFileSync('package.json', 'utf8'))
const paths = Object.keys(manifest.exports).filter((path) => !path.endsWith('.json'))

beforeAll(() => {
  // Packing the project itself would build it again, under the other tests' feet.
  for (const name of [
    ...manifest.files.map((path) => path.split('/')[0]),
    'README.md',
    'LICENSE',
    '.gitignore',
  ])
    cpSync(name, join(copy, name), { recursive: true })
  writeFileSync(join(copy, 'package.json'), JSON.stringify({ ...manifest, scripts: {} }))
  cpSync(join(copy, output(shell('npm pack --silent', copy)).trim()), tarball)
  mkdirSync(user)
  writeFileSync(join(user, 'package.json'), '{ "type": "module" }')
  output(shell('npm install --omit=optional --prefer-offline --no-audit ../geotape.tgz', user))
  cpSync('test/package/installed', user, { recursive: true })
  writeFileSync(join(user, 'first.ts'), /```ts\n([^]*?)```/.exec(readFileSync('README.md', 'utf8'))[1])
  writeFileSync(
    join(user, 'all.ts'),
    paths.map((path) => `export * as ${path.slice(2)} from 'geotape${path.slice(1)}'`).join('\n'),
  )
}, 400_000)

test('it is under 3 MB, and holds the manual with all that its links lead to but the pictures', () => {
  expect(statSync(tarball).size).toBeLessThan(3e6)
  expect(readdirSync(join(installed, 'docs'))).toEqual(
    readdirSync('docs').filter((name) => name !== 'pictures'),
  )
  const broken = linksIn(installed, 'dist').filter(({ file }) => !existsSync(file))
  expect(broken.filter(({ file }) => !file.includes('docs/pictures/'))).toEqual([])
  expect(readFileSync(join(installed, 'dist/geodesic/exp/exp.d.ts'), 'utf8')).toMatch(/@gradient[^]*@example/)
})

/** What must hold of the numbers that an example prints. */
const EXAMPLE_CLAIMS = {
  'frechet-mean': (before, after) => after < before / 100,
  lens: (before, after) => after < before / 100,
  'dress-form': (before, after) => before > 50 && after < 1,
  'elastic-net': (before, after) => after < 0.9 * before,
  bezier: (curve, shortest) => curve > shortest && curve < 1.2 * shortest,
  'tape-measure': (before, after) => before > 3 && Math.abs(after / (0.8 * Math.PI) - 1) < 0.01,
}

test.each(readdirSync('examples').flatMap((file) => /(.*)\.ts$/.exec(file)?.[1] ?? []))(
  'plain Node runs the example %s, which does what it says',
  (name) => {
    const ran = node([...ENGINE_FLAGS, `node_modules/geotape/examples/${name}.js`], { cwd: user })
    const printed = output(ran)
    expect(ran.stderr).toBe('')
    expect(printed).toMatch(/\w/)
    if (name in EXAMPLE_CLAIMS)
      expect(EXAMPLE_CLAIMS[name](...printed.match(/\d+\.\d+(e-\d+)?/g).map(Number)), printed).toBe(true)
    expect(readFileSync(join(installed, 'docs/examples.md'), 'utf8')).toContain(`(../examples/${name}.ts)`)
  },
)

test('without gl, the demo runs on the CPU, and asking for the GPU names what is missing', () => {
  expect(existsSync(join(user, 'node_modules/gl'))).toBe(false)
  const { initialLoss, finalLoss, device } = JSON.parse(
    output(shell('npx --no geotape demo --json --device auto', user)),
  )
  expect([finalLoss < initialLoss / 20, device]).toEqual([true, 'cpu'])
  expect(shell('npx --no geotape demo --device gpu', user).stderr).toMatch(/the npm package gl/)
})

test("every subpath has sound types, with no need of Node's, and can be imported", () => {
  writeFileSync(
    join(user, 'wrong.ts'),
    "import * as G from 'geotape/geodesic'\n// @ts-expect-error\nG.positions(1)",
  )
  const flags = '--strict --module nodenext --target es2022 first.ts all.ts wrong.ts'.split(' ')
  expect(node([resolve('node_modules/typescript/bin/tsc'), ...flags], { cwd: user })).toMatchObject({
    status: 0,
    stdout: '',
  })
  output(node(['all.js'], { cwd: user }))
  expect(Number(output(node(['first.js'], { cwd: user })))).toBeLessThan(1)
})

test('it reads a file of each format, and something in every subpath works', async () => {
  const geometry = new TorusGeometry(1, 0.4, 6, 8)
  const mesh = Mesh.orThrow(Mesh.fromBufferGeometry(geometry))
  const files = {
    'm.obj': Mesh.toObj(mesh),
    'm.ply': Mesh.toPly(mesh),
    'm.off': writers.toOff(mesh),
    'm.stl': writers.toBinaryStl(mesh),
    'm.gltf': gltfOfGeometry(geometry),
    'm.glb': await writers.toGlb(mesh),
    'm.vtk': W.toLegacyVtk(W.dataSetOf(mesh), { isBinary: true }),
    'm.vtp': W.toXmlVtk([W.dataSetOf(mesh)], { format: 'raw', block: 1000 }),
    'm.gii.gz': gzipSync(W.toGifti(W.giftiArraysOf(mesh))),
    'lh.pial': W.toFreeSurfer(mesh),
    'm.3mf': W.to3mf(mesh),
    'draco.glb': await compressed(gltfOfGeometry(geometry), 'draco'),
    'meshopt.glb': await compressed(gltfOfGeometry(geometry), 'meshopt'),
  }
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(user, name), contents)
  const { areas, works } = JSON.parse(
    output(node(['every-subpath.js', ...Object.keys(files)], { cwd: user })),
  )
  expectClose(
    areas,
    Object.keys(files).map(() => Mesh.area(mesh)),
    1e-3,
  )
  expect(works).toEqual(Object.fromEntries(paths.map((path) => [path.slice(2), true])))
  expectClose(
    JSON.parse(output(shell('npx --no geotape info draco.glb --json', user))).area,
    Mesh.area(mesh),
    1e-3,
  )
})

describe('a program that uses every subpath', () => {
  const names = ['box-draco.glb', 'box-meshopt.glb', 'box.vtp.gz']
  const boxes = lazy(async () => {
    const files = []
    for (const method of ['draco', 'meshopt'])
      files.push(await compressed(gltfOfGeometry(new BoxGeometry()), method))
    files.push(gzipSync(Mesh.toVtp(Mesh.orThrow(Mesh.fromBufferGeometry(new BoxGeometry())))))
    files.forEach((bytes, i) => writeFileSync(join(user, names[i]), bytes))
    return files
  })
  const run = async (args, env) => {
    await boxes()
    return node([...args, ...names], { cwd: user, env: { ...process.env, ...env } })
  }
  // Node is forbidden what a strict page forbids too.
  const unbundled = lazy(async () =>
    JSON.parse(output(await run(['--disallow-code-generation-from-strings', 'every-subpath.js']))),
  )
  const site = join(user, 'site')
  const open = siteOf(site, (outDir) => ({ outDir }))

  test('needs no eval', async () => {
    const { areas, chord, workers, works, picture } = await unbundled()
    expectClose([...areas, chord], [6, 6, 6, Math.SQRT2], 0.01)
    expect([workers, Object.values(works)]).toEqual([1, paths.map(() => true)])
    expect(PNG.sync.read(Buffer.from(picture)).height).toBeGreaterThan(64)
  })

  test('is told that it needs WebAssembly', async () => {
    const reason = /needs WebAssembly, which is switched off here, as it is by Node's --jitless/
    expect((await run(['--jitless', 'every-subpath.js'])).stderr).toMatch(reason)
    const info = ['--jitless', 'node_modules/geotape/dist/cli/main.js', 'info', names[0]]
    expect(node(info, { cwd: user }).stderr).toMatch(reason)
  })

  describe.each(Object.entries(BUNDLERS))('bundled by %s', (name, bundle) => {
    test('gives the same results in Node, and finds gl where it runs', async () => {
      const folder = join(user, name)
      const { complaints, main } = await bundle(join(user, 'every-subpath.js'), folder, 'node')
      expect(complaints).toEqual([])
      // The file of the thread that prepares meshes would be of no use without its imports.
      expect(
        readdirSync(folder).filter((file) =>
          /^\/\/ A thread's side/.test(readFileSync(join(folder, file), 'utf8')),
        ),
      ).toEqual([])
      const env = gl ? { GPU_MODE: 'headlessgl', NODE_PATH: resolve('node_modules') } : {}
      expect(JSON.parse(output(await run([join(folder, main)], env)))).toEqual(await unbundled())
    })

    test.skipIf(!hasBrowser)('and in Chromium, under a strict policy', async () => {
      const { complaints, main } = await bundle(join(user, 'page.js'), join(site, name), 'web')
      expect(complaints).toEqual([])
      const type = name === 'rollup' ? 'module' : 'text/javascript'
      writeFileSync(join(site, name, 'index.html'), `<script type="${type}" src="${main}"></script>`)
      const { page, errors } = await open(withPolicy("'wasm-unsafe-eval'; worker-src blob:"), `${name}/`)
      const files = (await boxes()).map((bytes) => [...bytes])
      const [found] = await Promise.all([
        page.evaluate((files) => window.run(files), files),
        page.waitForEvent('worker'),
      ])
      await page.close()
      const { areas, chord, picture, works } = await unbundled()
      expect(found).toEqual({
        areas,
        chord: expect.closeTo(chord, 9),
        picture,
        works: { ...works, node: undefined },
      })
      expect(errors).toEqual([])
    })
  })
})

const fallsTo = (share) => (before, after) => after < share * before
/** What must hold of the numbers that each recipe prints, by the name of its picture. */
const CLAIMS = {
  mean: fallsTo(0.9),
  'k-means': fallsTo(0.8),
  spreading: fallsTo(0.5),
  decal: (share) => Math.abs(share - 1) < 0.15,
  rollout: fallsTo(0.25),
  fitting: fallsTo(0.02),
  tomography: fallsTo(0.25),
  winding: (gap) => gap < 0.01,
  'gaussian-process': (before, after, scale) => after < 0.3 * before && Math.abs(scale - 0.6) < 0.1,
  spectrum: fallsTo(0.15),
  newton: (descent, newton) => newton < 0.1 * descent,
  girth: (before, after) => before < 80 && Math.abs(after - 85) < 0.05,
  toolpaths: (before, after) => before > 2.9 && Math.abs(after - 2) < 0.05,
  panel: (curved, flat) => curved > 100 && Math.abs(flat / curved - 1) < 0.02,
}
const recipes = [...readFileSync('docs/recipes.md', 'utf8').matchAll(/```ts\n([^]*?)```/g)].map(
  ([, code]) => code,
)

test.each(Object.keys(CLAIMS))(
  'the recipe %s has under 30 lines, does what it says, and draws it',
  (name) => {
    const code = recipes.find((own) => own.includes(`'${name}.png'`))
    writeFileSync(join(user, `${name}.js`), transformSync(code, { loader: 'ts' }).code)
    const printed = output(node([`${name}.js`], { cwd: user }))
    expect(CLAIMS[name](...printed.match(/\d+\.\d+/g).map(Number)), printed).toBe(true)
    expect(new Set(PNG.sync.read(readFileSync(join(user, `${name}.png`))).data).size).toBeGreaterThan(100)
    expect([code.trimEnd().split('\n').length < 30, recipes.length]).toEqual([
      true,
      Object.keys(CLAIMS).length,
    ])
  },
)

test('only a program that imports geotape/draw loads any of it, and so it is with the commands', () => {
  const loadedBy = (...entryPoints) =>
    Object.keys(
      buildSync({
        entryPoints,
        bundle: true,
        platform: 'node',
        format: 'esm',
        outdir: scratch,
        write: false,
        metafile: true,
        external: ['gl', 'fast-check'],
        logLevel: 'error',
      }).metafile.inputs,
    )
  const isDrawing = (path) => /d3-|opentype|fast-png|font\.js|\/draw[./]/.test(path)
  const bundled = (path) => join(installed, manifest.exports[path].node)
  const others = loadedBy(...paths.filter((path) => path !== './draw').map(bundled))
  expect(others.filter(isDrawing)).toEqual([])
  expect(
    others.filter((path) => /bundled/.test(path) && readFileSync(path, 'utf8').includes('// src/draw/')),
  ).toEqual([])
  expect(loadedBy(bundled('./draw')).filter(isDrawing).length).toBeGreaterThan(5)

  const font = join(installed, 'dist/vendor/font/font.js')
  renameSync(font, `${font}.away`)
  const statuses = ['info sphere', 'trace sphere --count 1 --length 1 --out t.png'].map(
    (line) => shell(`npx --no geotape ${line}`, user).status,
  )
  renameSync(`${font}.away`, font)
  expect(statuses).toEqual([0, 1])
})

test("other people's code is shipped as they wrote it or not at all, and WebGPU's binaries are left out", () => {
  const shipped = (path) => readFileSync(join(installed, 'dist', path), 'utf8')
  const bundled = readdirSync('dist/bundled')
    .map((name) => shipped(`bundled/${name}`))
    .join('')
  // The bundler names each source file in a comment.
  expect(bundled).toMatch(/^\/\/ src\/tensor\//m)
  expect(bundled).not.toMatch(/^\/\/ .*node_modules/m)
  expect(String(Mesh.parse)).toMatch(/^\(.*\) =>/)
  for (const [path, original] of [
    ['gpu.js/gpu-node.js', 'gpu.js/src/gpu.js'],
    ['draco/decoder.js', 'draco3d/draco_decoder_nodejs.js'],
  ])
    expect(shipped(`vendor/${path}`).includes(readFileSync(`node_modules/${original}`, 'utf8')), path).toBe(
      true,
    )
  const browserBuild = 'gpu.js/dist/gpu-browser.js'
  expect(shipped(`vendor/${browserBuild}`) === readFileSync(`node_modules/${browserBuild}`, 'utf8')).toBe(
    true,
  )
  expect(shipped('THIRD-PARTY-NOTICES.txt')).toMatch(/^gpu\.js /m)
  const { dependencies, optionalDependencies } = JSON.parse(
    readFileSync('node_modules/gpu.js/package.json', 'utf8'),
  )
  expect({ ...manifest.dependencies, webgpu: dependencies.webgpu }).toMatchObject(dependencies)
  expect(manifest.optionalDependencies).toEqual(optionalDependencies)
  expect(existsSync(join(user, 'node_modules/webgpu'))).toBe(false)
})

test('these tests run the very modules that Node gives a user', async () => {
  const path = output(
    node(['--input-type=module', '-e', "console.log(import.meta.resolve('geotape/mesh'))"]),
  ).trim()
  expect((await import(path)).parse).toBe(Mesh.parse)
})

test('publint and are-the-types-wrong pass', () => {
  output(shell(`npx --no publint run --strict "${tarball}"`))
  output(shell(`npx --no attw "${tarball}"`))
})

test("the README's program bundles for a browser with no configuration, to the size that the docs state", () => {
  const { outputFiles } = buildSync({
    entryPoints: [join(user, 'first.ts')],
    bundle: true,
    minify: true,
    splitting: true,
    format: 'esm',
    outdir: scratch,
    write: false,
  })
  const loaded = new Set(outputFiles.filter(({ path }) => path.endsWith('first.js')))
  for (const { text } of loaded)
    for (const [, name] of text.matchAll(/(?:from|import)"\.\/([^"]+)"/g))
      loaded.add(outputFiles.find(({ path }) => path.endsWith(name)))
  const kilobytes = [...loaded].reduce((sum, { contents }) => sum + gzipSync(contents).length / 1000, 0)
  const stated = Number(/first program is (\d+) kB/.exec(readFileSync('docs/browser.md', 'utf8'))[1])
  expect(Math.abs(kilobytes / stated - 1), `it is ${kilobytes} kB`).toBeLessThan(0.1)
})
