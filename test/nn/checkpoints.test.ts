import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import { loadCheckpoint, saveCheckpoint } from 'geotape/node'
import * as T from 'geotape/tensor'
import * as t from 'io-ts'
import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { leftMessage, scratchFolder } from '../support/helpers.js'

const tree = {
  layers: [{ w: T.tensor(Float32Array.of(1, 2), [1, 2]) }],
  labels: T.arange(3),
  'a.b': T.tensor(0.1),
  best: Infinity,
  name: 'é',
  none: null,
}
const saved = { tree, metadata: { epoch: 3 } }
const bytes = Buffer.from(NN.encodeCheckpoint(tree, saved.metadata))
const folder = scratchFolder()

test('a version 1 file opens whole', () => {
  expect(NN.decodeCheckpoint(readFileSync('test/fixtures/checkpoint-v1.safetensors')).right).toEqual(saved)
})

test('saving replaces the file and leaves nothing beside it', async () => {
  const path = join(folder, 'model.safetensors')
  for (const contents of [{}, tree]) Mesh.orThrow(await saveCheckpoint(path, contents, saved.metadata)())
  expect((await loadCheckpoint(path, { like: tree, metadata: t.type({ epoch: t.number }) })()).right).toEqual(
    saved,
  )
  expect(readdirSync(folder)).toEqual(['model.safetensors'])
  expect(leftMessage(await saveCheckpoint(join(folder, 'missing', 'model'), tree)())).toMatch(
    /missing.model: cannot be written: no such file or folder/,
  )
})

test('a file cut off anywhere says so', () => {
  for (let length = 0; length < bytes.length; length++)
    expect(leftMessage(NN.decodeCheckpoint(bytes.subarray(0, length)))).toMatch(/cut off/)
})

test.each([
  [Buffer.from('v 0 0 0\nv 1 0 0\n'), {}, /not a safetensors file/],
  [
    Buffer.from(bytes.toString('latin1').replace('geotape-checkpoint', 'another-checkpoint'), 'latin1'),
    {},
    /not a geotape checkpoint/,
  ],
  [
    Buffer.from(bytes.toString('latin1').replace('"version":"1"', '"version":"7"'), 'latin1'),
    {},
    /format version 7/,
  ],
  [bytes, { like: { ...tree, labels: T.arange(4) } }, /labels has shape \[3\] where shape \[4\] is expected/],
  [bytes, { metadata: t.type({ epoch: t.string }) }, /metadata.epoch should be string, but is 3/],
])('foreign file %# is refused by name', (file, checks, message) =>
  expect(leftMessage(NN.decodeCheckpoint(file, checks))).toMatch(message),
)
