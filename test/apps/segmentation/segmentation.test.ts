import { Segmentation } from 'geotape/apps'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { allMeshFiles, dataMesh, hasData } from '../../support/data.js'
import { gl } from '../../support/devices.js'
import { expectClose, leftMessage, list, meshOf, moved, rowsOf } from '../../support/helpers.js'
import { ball, edgeLabels, files, labels, pear, scratchFolders, square } from '../../support/labelled.js'
import { expectRefusal, geotape, geotapeJson, node, output } from '../../support/programs.js'

const { folderOf, scratch } = scratchFolders()
const examples = [0, 1, 3, 4].map((i) => ({ mesh: pear(i), labels }))
const level = { channels: 8, groups: 2, radius: 0.2, blocks: 1 }
const recipe = { fine: level, coarse: level, learningRate: 1e-2, validation: 0.25 }
const model = await Segmentation.train(examples, { steps: 90, recipe })
const agreement = (a, b) => list(a).filter((label, face) => label === b[face]).length / a.length

test('a model labels an unseen shape with the classes that it was given, and has moved its radii', async () => {
  expect(model.classes).toEqual([-1, 3, 7])
  expect(model.accuracy).toBeGreaterThan(0.85)
  expect(agreement((await Segmentation.predict(model, pear(2))).labels, labels)).toBeGreaterThan(0.85)
  expect(Segmentation.radii(model).flat()).not.toContainEqual(expect.closeTo(0.2, 5))
})

test('fixed radii stay, and positions serve as inputs', { tags: 'slow' }, async () => {
  const losses = []
  const fixed = await Segmentation.train(examples, {
    steps: 120,
    recipe: { ...recipe, input: 'xyz', learnRadii: false },
    onProgress: (_, loss) => losses.push(loss),
  })
  expectClose(Segmentation.radii(fixed), new Array(12).fill(0.2), 1e-6)
  expect(Math.max(...losses.slice(-5))).toBeLessThan(losses[0])
})

test('place, size and winding hardly change the labels', async () => {
  const { positions, faces } = moved(pear(2), ([x, y, z]) => [250 * z + 40, 250 * x, 250 * y])
  const inward = meshOf(
    positions,
    rowsOf(faces).map(([a, b, c]) => [a, c, b]),
  )
  const [found, expected] = await Promise.all(
    [inward, pear(2)].map((mesh) => Segmentation.predict(model, mesh)),
  )
  expect(agreement(found.labels, expected.labels)).toBeGreaterThan(0.9)
})

test('a large mesh is decimated first, and each of its faces is labelled', { tags: 'slow' }, async () => {
  const large = [1, 2, 3, 4].reduce((mesh) => Mesh.subdivide(mesh), pear(2))
  const expected = Array.from({ length: large.faceCount }, (_, face) => labels[face >> 8])
  expect(agreement((await Segmentation.predict(model, large)).labels, expected)).toBeGreaterThan(0.75)
})

test('a run resumed from its file has the weights of an unbroken one', { tags: 'slow' }, async () => {
  const interruption = new AbortController()
  const stopped = await Segmentation.train(examples, {
    steps: 90,
    recipe,
    signal: interruption.signal,
    onProgress: ({ progress }) => progress.steps === 70 && interruption.abort(),
  })
  const resume = Mesh.orThrow(Segmentation.decode(Segmentation.encode(stopped)))
  expect(resume.progress.steps).toBe(70)
  const resumed = await Segmentation.train(examples, { steps: 90, resume })
  expect(NN.encodeCheckpoint(resumed.state)).toEqual(NN.encodeCheckpoint(model.state))
  await expect(Segmentation.train(examples.slice(1), { steps: 90, resume })).rejects.toThrow(
    /not as they were: examples/,
  )
})

test.skipIf(!gl)('headless GL gives the probabilities of the CPU', { tags: 'slow' }, async () => {
  const bumpy = moved(pear(2), ([x, y, z]) => [x + 0.1 * Math.sin(5 * y + z), y + 0.13 * x * z + 0.07 * x, z])
  const [found, expected] = await Promise.all(
    [gl, T.cpu].map((device) => Segmentation.predict(model, bumpy, { device })),
  )
  expect(found.probabilities.device).toBe(gl)
  expectClose(found.probabilities, expected.probabilities, 5e-3)
})

test.skipIf(!hasData).each(allMeshFiles.filter((path) => /awkward/.test(path)))(
  '%s gets a label on every face',
  { tags: 'slow' },
  async (path) => {
    const mesh = dataMesh(path)
    const { probabilities } = await Segmentation.predict(model, mesh)
    expectClose(T.sum(probabilities, 1), new Array(mesh.faceCount).fill(1), 1e-4)
  },
)

test('so does a single triangle, and a mesh with a speck and an unused vertex', async () => {
  const triangle = meshOf([0, 0, 0, 1, 0, 0, 0, 1, 0], [0, 1, 2])
  const specked = meshOf(
    [...ball.positions, 9, 9, 9, 2, 0, 0, 2.001, 0, 0, 2, 0.001, 0],
    [...ball.faces, 163, 164, 165],
  )
  for (const mesh of [triangle, specked])
    expectClose(T.sum((await Segmentation.predict(model, mesh)).probabilities), mesh.faceCount, 1e-4)
})

test("a face takes the label of most of its edges, and the first edge's on a tie", () => {
  expect(list(Segmentation.faceLabels(square, [1, 2, 2, 3, 4], 'edge'))).toEqual([2, 2])
  expect(list(Segmentation.faceLabels(square, [5, 6, 7, 8, 7], 'edge'))).toEqual([5, 7])
})

test('bad examples and recipes are refused by name', async () => {
  const training = (given, changes) => Segmentation.train(given, { steps: 1, recipe: changes })
  await expect(training([{ mesh: square, labels: [1] }])).rejects.toThrow(
    /example 0 has 1 labels for 2 faces/,
  )
  await expect(training([{ mesh: square, labels: [1, 0.5] }])).rejects.toThrow(/label 0.5/)
  await expect(training([{ mesh: square, labels: [1, 1] }])).rejects.toThrow(/different labels, got 1/)
  await expect(training(examples, { fine: { ...level, groups: 3 } })).rejects.toThrow(/fine must be/)
  expect(leftMessage(Segmentation.decode(readFileSync('test/fixtures/meshflow-v1.safetensors')))).toMatch(
    /a MeshFlow model, not a Segmentation/,
  )
})

test.each([1, 2])('a version %i model opens whole', async (version) => {
  const saved = Mesh.orThrow(
    Segmentation.decode(readFileSync(`test/fixtures/segmentation-v${version}.safetensors`)),
  )
  const { mesh, probabilities, ...facts } = JSON.parse(
    readFileSync(`test/fixtures/segmentation-v${version}.json`, 'utf8'),
  )
  expect(saved).toMatchObject(facts)
  expectClose(
    (await Segmentation.predict(saved, meshOf(mesh.positions, mesh.faces))).probabilities,
    probabilities,
    1e-4,
  )
})

test('a training step on 10,000 vertices fits in 2 GB', { tags: 'slow' }, () => {
  const program = `
    import { Segmentation } from 'geotape/apps'
    import * as Mesh from 'geotape/mesh'
    const mesh = Mesh.torus({ segments: [125, 80] })
    await Segmentation.train([{ mesh, labels: Array.from({ length: mesh.faceCount }, (_, face) => face % 2) }], { steps: 1 })
    console.log(process.resourceUsage().maxRSS * 1024)`
  expect(Number(output(node(['--input-type=module', '-e', program])))).toBeLessThan(2e9)
})

test('the commands train without reading test/, predict and evaluate', { tags: 'slow' }, () => {
  const folder = folderOf('whole', { ...files, 'test/d.obj': 'not a mesh' })
  const [saved, text, ply] = ['model', 'labels.txt', 'labels.ply'].map((name) => join(folder, name))
  expect(geotapeJson('segment', 'train', folder, '--steps', 4, '--out', saved)).toMatchObject({
    steps: 4,
    finished: true,
  })
  for (const out of [text, ply, join(folder, 'labels.png')])
    output(geotape('segment', 'predict', join(folder, 'train/a.obj'), '--model', saved, '--out', out))
  expect(readFileSync(text, 'utf8')).toMatch(/^((-1|3|7)\n){320}$/)
  expect(readFileSync(ply, 'latin1')).toMatch(/element face 320[^]*property uchar red[^]*property int label/)
  folderOf('whole', {
    'test/d.obj': files['train/a.obj'],
    'seg/d.fseg': readFileSync(text),
    'sseg/d.seseg': edgeLabels.map((_, edge) => (edge < 120 ? '0.2 0.3 0.5' : '0 0 0')).join('\n'),
  })
  expect(geotapeJson('segment', 'eval', folder, '--model', saved)).toMatchObject({
    accuracy: 1,
    softEdgeAccuracy: 0.25,
  })
})

test.each([
  ['missing', { 'train/e.obj': files['train/a.obj'] }, /e\.obj has no labels: expected .*seg.e\.eseg/],
  ['short', { 'seg/a.eseg': '1\n2\n' }, /a\.eseg: it has 2 labels, but .*a\.obj has 480 edges/],
  ['fraction', { 'seg/b.txt': '1\n2.5\n' }, /b\.txt: line 2: a label must be a whole number/],
  ['twice', { 'seg/a.txt': '1\n' }, /more than one file of labels/],
])('a folder with a fault (%s) is refused before training', (name, changes, message) =>
  expectRefusal(
    geotape('segment', 'train', folderOf(name, { ...files, ...changes }), '--out', join(scratch, 'unused')),
    message,
  ),
)
