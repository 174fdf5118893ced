import { Segmentation } from 'geotape/apps'
import * as T from 'geotape/tensor'
import { expect, test } from 'vitest'
import { softEdgeHits } from '../../../src/apps/segmentation/accuracy.js'
import { edgesOf } from '../../../src/apps/segmentation/labels.js'
import { findLabelled } from '../../../src/cli/labelled-meshes.js'
import { dataPath, hasData } from '../../support/data.js'
import { list } from '../../support/helpers.js'
import {
  ball,
  edgeLabels,
  files,
  labels,
  scratchFolders,
  square,
  vertexLabels,
} from '../../support/labelled.js'

const { folderOf } = scratchFolders()
const readExamples = (...where) => Promise.all(findLabelled(...where).map(({ load }) => load()))

test('edges are numbered as they first appear', () =>
  expect(list(edgesOf(square).edges)).toEqual([0, 1, 2, 2, 3, 4]))

test('an edge is right if the class that its faces favour has a soft label above zero', () => {
  const probabilities = T.tensor([
    [0.6, 0.4],
    [0.1, 0.9],
  ])
  expect(softEdgeHits(square, { probabilities }, [1, 0, 0, 1, 0.9, 0, 0.8, 0.1, 1, 0])).toEqual([
    true,
    false,
    false,
    true,
    false,
  ])
})

test('labels are read by edge, by face and by vertex', async () => {
  expect((await readExamples(folderOf('kinds', files), 'train')).map((example) => example.labels)).toEqual([
    Segmentation.faceLabels(ball, edgeLabels, 'edge'),
    labels,
    Int32Array.from(vertexLabels),
  ])
})

test.skipIf(!hasData)('the human test meshes have a label of eight classes on each face', async () => {
  const humans = await readExamples(dataPath('human-seg'), 'test')
  expect(humans.map((human) => human.labels.length)).toEqual(new Array(18).fill(1500))
  expect([...new Set(humans.flatMap((human) => list(human.labels)))].sort()).toEqual([1, 2, 3, 4, 5, 6, 7, 8])
})
