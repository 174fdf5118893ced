// Labelled shapes, and folders of them.
import { Segmentation } from 'geotape/apps'
import * as Mesh from 'geotape/mesh'
import { mkdirSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { meshOf, moved, rowsOf, scratchFolder } from './helpers.js'

export const ball = Mesh.sphere({ subdivisions: 2 })
export const vertexLabels = rowsOf(ball.positions).map(([, y]) => (y > 0.4 ? 7 : y < -0.4 ? -1 : 3))
export const labels = Segmentation.faceLabels(ball, vertexLabels, 'vertex')
export const pear = (i) =>
  moved(ball, ([x, y, z]) => [x * (1 - 0.6 * y), y * (1.5 + i / 10), z * (1 - 0.6 * y)])
export const square = meshOf([0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0], [0, 1, 2, 0, 2, 3])

export const scratchFolders = () => {
  const scratch = scratchFolder()
  const folderOf = (name, files) => {
    for (const [path, contents] of Object.entries(files)) {
      mkdirSync(dirname(join(scratch, name, path)), { recursive: true })
      writeFileSync(join(scratch, name, path), contents)
    }
    return join(scratch, name)
  }
  return { scratch, folderOf }
}
const edges = rowsOf(ball.faces).flatMap(([a, b, c]) => [
  [a, b],
  [b, c],
  [c, a],
])
export const edgeLabels = [
  ...new Map(edges.map((ends) => [String(ends.toSorted()), vertexLabels[ends[0]]])).values(),
]
export const files = {
  'train/a.obj': Mesh.toObj(pear(0)),
  'train/b.PLY': Mesh.toPly(pear(1)),
  'train/c.obj': Mesh.toObj(pear(3)),
  'train/._a.obj': 'left by macOS',
  'seg/a.eseg': edgeLabels.join('\n'),
  'seg/b.txt': `\ufeff${labels.join('\r\n')}\r\n\r\n`,
  'train/c.csv': ['vertex,label', ...vertexLabels.map((label, i) => `${i},${label.toExponential(3)}`)].join(
    '\n',
  ),
}
