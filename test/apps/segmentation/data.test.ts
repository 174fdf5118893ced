// Many meshes, loaded on demand, prepared on threads and kept in a cache.
import { Segmentation } from 'geotape/apps'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import { folderCache } from 'geotape/node'
import * as T from 'geotape/tensor'
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { expect, test, vi } from 'vitest'
import { expectClose, list, meshOf, moved, rowsOf } from '../../support/helpers.js'
import { files, pear, scratchFolders, vertexLabels } from '../../support/labelled.js'
import { expectRefusal, geotape, geotapeJson, node, output } from '../../support/programs.js'

const { folderOf, scratch } = scratchFolders()
const level = { channels: 4, groups: 1, radius: 0.2, blocks: 1 }
const recipe = { fine: level, coarse: level, width: 16, learningRate: 1e-2, validation: 0 }
const examples = Array.from({ length: 9 }, (_, i) => ({ mesh: pear(i / 2), labels: vertexLabels }))
const weightsOf = async (sources, options) =>
  NN.encodeCheckpoint((await Segmentation.train(sources, { steps: 9, recipe, ...options })).state)
const expected = await weightsOf(examples)

const counted = () => {
  const loads = examples.map(() => 0)
  return [loads, examples.map((example, i) => async () => (loads[i]++, example))]
}

test(
  'examples that load on demand give the same weights, with threads or without',
  { tags: 'slow' },
  async () => {
    const threads = T.getThreads()
    for (const count of [1, 3]) {
      T.setThreads(count)
      const [[loads, sources], seen] = [counted(), []]
      expect(await weightsOf(sources, { onPrepare: (state) => seen.push(state) })).toEqual(expected)
      expect(loads).toEqual(examples.map(() => 2))
      expect([seen[0], seen.at(-1)]).toEqual([
        { read: 1, prepared: 0, total: 9 },
        { read: 9, prepared: 9, total: 9 },
      ])
    }
    T.setThreads(threads)
  },
)

test('a cache saves the preparation, and survives damage and deletion', { tags: 'slow' }, async () => {
  const folder = join(scratch, 'cache')
  const loadsWith = async () => {
    const [loads, sources] = counted()
    expect(await weightsOf(sources, { cache: folderCache(folder) })).toEqual(expected)
    return loads.reduce((a, b) => a + b)
  }
  expect([await loadsWith(), await loadsWith()]).toEqual([18, 9])
  const [cut, flipped, deleted] = readdirSync(folder).map((name) => join(folder, name))
  writeFileSync(cut, readFileSync(cut).subarray(0, 20))
  writeFileSync(
    flipped,
    readFileSync(flipped).map((byte, at, all) => (at === all.length - 99 ? ~byte : byte)),
  )
  rmSync(deleted)
  expect([await loadsWith(), await loadsWith()]).toEqual([12, 9])
})

test('a cache is never stale: any change to a mesh, its labels or the settings has a key of its own', async () => {
  const keys = new Set()
  const cache = { read: async () => undefined, write: async (key) => void keys.add(key) }
  const [{ mesh, labels }] = examples
  const nudged = meshOf(mesh.positions.with(0, mesh.positions[0] + 1e-13), mesh.faces)
  for (const [example, changes] of [
    [{ mesh, labels }, {}],
    [{ mesh, labels }, { learningRate: 0.1 }],
    [{ mesh: nudged, labels }, {}],
    [{ mesh, labels: labels.with(0, labels[0] === 3 ? 7 : 3) }, {}],
    [{ mesh, labels }, { input: 'hks' }],
    [{ mesh, labels }, { faces: 200 }],
  ])
    await Segmentation.train([example], { steps: 1, recipe: { ...recipe, ...changes }, cache })
  expect(keys.size).toBe(5)
})

// If the sums change, raise PREPARATION_VERSION, which changes the key. Otherwise users' caches would serve the old entries.
test('what is kept under a key stays the same', async () => {
  const written = []
  const cache = { read: async () => undefined, write: async (...entry) => void written.push(entry) }
  const { mesh } = JSON.parse(readFileSync('test/fixtures/segmentation-v2.json', 'utf8'))
  const fine = Mesh.subdivide(Mesh.subdivide(meshOf(mesh.positions, mesh.faces)))
  const labels = Array.from({ length: fine.faceCount }, (_, face) => face % 2)
  await Segmentation.train([{ mesh: fine, labels }], { steps: 1, recipe: { ...recipe, faces: 200 }, cache })
  const [[key, bytes]] = written
  const { features, positions, coarse } = Mesh.orThrow(NN.decodeCheckpoint(bytes)).tree.prepared
  const sums = [features, positions, coarse.cells].map((x) => T.toNumber(T.sum(T.abs(x))).toPrecision(4))
  expect([key.slice(0, 8), ...sums].join(' ')).toMatchInlineSnapshot(`"8b8fae61 1393 67.93 1374"`)
})

test('a cache that cannot be written costs a warning, and an example that changes is an error', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined)
  writeFileSync(join(scratch, 'file'), '')
  expect(await weightsOf(examples, { cache: folderCache(join(scratch, 'file', 'cache')) })).toEqual(expected)
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/cannot be written.*prepared again/)]])
  warn.mockRestore()
  let calls = 0
  await expect(weightsOf([() => examples[calls++]])).rejects.toThrow(/example 0 has changed/)
})

test('memory does not grow with the number of meshes', { tags: 'slow' }, () => {
  const program = `
    import { Segmentation } from 'geotape/apps'
    import * as Mesh from 'geotape/mesh'
    import { folderCache } from 'geotape/node'
    const load = (i) => () => {
      const mesh = Mesh.torus({ segments: [40, 25], tube: 0.3 + i / 1000 })
      return { mesh, labels: Array.from({ length: mesh.vertexCount }, (_, vertex) => vertex % 2) }
    }
    const level = { channels: 4, groups: 1, radius: 0.2, blocks: 1 }
    const held = []
    await Segmentation.train(Array.from({ length: 40 }, (_, i) => load(i)), {
      steps: 120,
      recipe: { fine: level, coarse: level, width: 0, input: 'xyz', faces: 40000, validation: 0 },
      cache: folderCache(${JSON.stringify(join(scratch, 'many'))}),
      onProgress: ({ progress }) => progress.steps % 60 || (gc(), gc(), held.push(process.memoryUsage().arrayBuffers)),
    })
    console.log(held[1] - held[0])`
  // Each mesh's rays take 3 MB, and twenty more have been trained on.
  expect(Number(output(node(['--expose-gc', '--input-type=module', '-e', program])))).toBeLessThan(20e6)
})

test(
  'a decimated mesh of several parts is labelled by vertex, its unused vertices too',
  { tags: 'slow' },
  async () => {
    const fine = (i) => {
      const { positions, faces, vertexCount } = Mesh.subdivide(pear(i))
      const speck = [0, 1.2, 0, 0.01, 1.2, 0, 0, 1.2, 0.01]
      const mesh = meshOf(
        [...positions, ...speck, 0, -1.4, 0],
        [...faces, vertexCount, vertexCount + 1, vertexCount + 2],
      )
      return { mesh, labels: rowsOf(mesh.positions).map(([, y]) => (y > 0.6 ? 7 : y < -0.6 ? -1 : 3)) }
    }
    const model = await Segmentation.train([0, 2, 4].map(fine), {
      steps: 60,
      recipe: { ...recipe, faces: 300, validation: 0.3 },
    })
    const { mesh, labels } = fine(1)
    const { vertexLabels: found, vertexProbabilities } = await Segmentation.predict(
      model,
      moved(mesh, ([x, y, z]) => [y, z, x]),
    )
    expect(model.accuracy).toBeGreaterThan(0.9)
    expect(
      list(found).filter((label, vertex) => label === labels[vertex]).length / labels.length,
    ).toBeGreaterThan(0.9)
    expect(found.at(-1)).toBe(-1)
    expectClose(
      T.sum(vertexProbabilities, 1),
      labels.map(() => 1),
      1e-4,
    )
  },
)

test('a mesh that cannot be decimated gets one warning', async () => {
  const { positions, faces } = pear(0)
  const apart = meshOf(
    list(faces).flatMap((vertex) => rowsOf(positions)[vertex]),
    faces.map((_, h) => h),
  )
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => undefined)
  const labels = Array.from({ length: apart.faceCount }, (_, face) => face % 2)
  await Segmentation.train([{ mesh: apart, labels }], {
    steps: 4,
    recipe: { ...recipe, input: 'xyz', faces: 40 },
  })
  expect(warn.mock.calls).toEqual([[expect.stringMatching(/example 0 keeps \d+ faces.*weld/)]])
  warn.mockRestore()
})

test(
  'dropout changes what is learned, and only where the signatures are not all that is read',
  { tags: 'slow' },
  async () => {
    const weightsWith = (input, dropout) =>
      weightsOf(examples.slice(0, 1), { steps: 3, recipe: { ...recipe, input, dropout } })
    expect(await weightsWith('shape', 0.9)).not.toEqual(await weightsWith('shape', 0))
    expect(await weightsWith('hks', 0.9)).toEqual(await weightsWith('hks', 0))
  },
)

test("the default's width follows the number of classes", async () => {
  const widths = []
  for (const classes of [2, 16, 160]) {
    const labels = vertexLabels.map((_, vertex) => vertex % classes)
    widths.push((await Segmentation.train([{ mesh: pear(0), labels }], { steps: 1 })).recipe.width)
  }
  expect(widths).toEqual([0, 64, 112])
})

const listed = {
  'off/a.obj': files['train/a.obj'],
  'off/ba.obj': files['train/c.obj'],
  'off/c.PLY': files['train/b.PLY'],
  ...Object.fromEntries(['a', 'ba', 'c'].map((name) => [`labels/${name}.txt`, vertexLabels.join('\n')])),
  'train.txt': '\ufeffa.obj\r\nba\r\n\r\n',
  'test.txt': 'off/c.PLY\n',
}

test(
  'the commands read folders of meshes and labels with lists of names, and score by vertex',
  { tags: 'slow' },
  () => {
    const folder = folderOf('listed', listed)
    const [model, text, cache] = ['model', 'c.txt', 'kept'].map((name) => join(scratch, name))
    output(geotape('segment', 'train', folder, '--steps', 4, '--out', model, '--cache', cache))
    expect(readdirSync(cache).length).toBe(2)
    output(
      geotape(
        'segment',
        'predict',
        join(folder, 'off/c.PLY'),
        '--model',
        model,
        '--by',
        'vertex',
        '--out',
        text,
      ),
    )
    const found = readFileSync(text, 'utf8').trim().split('\n').map(Number)
    expect(geotapeJson('segment', 'eval', folder, '--model', model)).toMatchObject({
      by: 'vertex',
      accuracy: found.filter((label, vertex) => label === vertexLabels[vertex]).length / vertexLabels.length,
      meshes: [{ name: 'c' }],
    })
    expectRefusal(geotape('segment', 'train', folder, '--out', join(folder, 'test.txt')), /own input/)
  },
)

test('meshes of one name in two folders each have the labels beside them', { tags: 'slow' }, () => {
  const twins = Object.fromEntries(
    ['a', 'b'].flatMap((place) => [
      [`${place}/1.obj`, files['train/a.obj']],
      [`${place}/1.vseg`, vertexLabels.join('\n')],
    ]),
  )
  const folder = folderOf('twins', { ...twins, 'train.txt': 'a/1\nb/1.obj' })
  expect(
    geotapeJson('segment', 'train', folder, '--steps', 1, '--out', join(scratch, 'twins.model')).finished,
  ).toBe(true)
})

test(
  'a folder of VTK or gzipped meshes is read, but such files are ignored beside others',
  { tags: 'slow' },
  () => {
    const vtp = Mesh.toVtp(Mesh.orThrow(Mesh.parse(files['train/a.obj'])))
    const folder = folderOf('others', {
      'train/a.vtp.gz': gzipSync(vtp),
      'train/notes.txt.gz': gzipSync('not a mesh'),
      'test/a.obj': files['train/a.obj'],
      'test/result.vtp': vtp,
      'seg/a.vseg': vertexLabels.join('\n'),
    })
    const model = join(scratch, 'others.model')
    output(geotape('segment', 'train', folder, '--steps', 1, '--out', model))
    expect(geotapeJson('segment', 'eval', folder, '--model', model).meshes).toMatchObject([{ name: 'a' }])
  },
)

test.each([
  ['absent', { 'train.txt': 'a\nz.off' }, /train\.txt: line 2: there is no mesh called z\.off/],
  ['ambiguous', { 'obj/ba.obj': '' }, /train\.txt: line 2: it could be .* or /],
  ['empty', { 'train.txt': '\n' }, /names no meshes/],
])('a list with a fault (%s) is refused', (name, changes, message) =>
  expectRefusal(
    geotape('segment', 'train', folderOf(name, { ...listed, ...changes }), '--out', join(scratch, 'unused')),
    message,
  ),
)
