// Each limit of docs/limits.md is an error that names the operation and the limit.
import { AGC } from 'geotape/apps'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import { readMesh } from 'geotape/node'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { truncateSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { webasm } from '../support/devices.js'
import { expectClose, leftMessage, scratchFolder } from '../support/helpers.js'

const cornerOfLarge = () => G.points(Mesh.plane({ segments: 1700 }), [0], T.tensor([[1, 0, 0]]))
const small = Mesh.sphere({ subdivisions: 1 })
const crowd = G.sample(small, 20_000, { seed: 1 })
const column = (length) => T.ones([length, 1], { dtype: 'f32' })

test.each([
  [() => Mesh.torus({ segments: 4000 }), /^torus: 32000000 faces .* limit of 25000000/],
  [() => Mesh.subdivide(Mesh.plane({ segments: 1800 })), /^subdivide: .* limit of 25000000/],
  [() => Mesh.sphere({ radius: 1e70 }), /^sphere: radius .* limit of 1e\+60/],
  [() => T.zeros([1e6, 1e6]), /^zeros: a tensor of 7450 GiB .* memory/],
  [() => T.add(column(1e6), T.transpose(column(1e6))), /^add: it needs 3730 GiB .* limit of 4 GiB/],
  [() => T.matmul(column(40_000), column(40_000), { transposeB: true }), /^matmul: .* limit of 4 GiB/],
  [() => T.segmentSum(T.ones([1, 1000]), [0], 1e6), /^segmentSum: .* limit of 4 GiB/],
  [() => G.distances(crowd, crowd), /^distances: 20000 by 20000 .* limit of 268435456/],
  [
    () => S.eigenpairs(Mesh.sphere({ subdivisions: 6 }), 5000),
    /^eigenpairs: .* limit of 4 GiB; ask for at most 2621/,
  ],
  [() => S.heatKernelSignatures(Mesh.plane({ segments: 1000 })), /^heatKernelSignatures: .* limit of 4 GiB/],
  [
    () => AGC.convolve(AGC.initLayer(1, 1, { seed: 1, radius: 99 }), AGC.rays(small), column(42)),
    /^convolve: .* limit is 10 times/,
  ],
  [
    () => G.trace(G.sample(small, 100, { seed: 1 }), T.full([100, 3], 1e6), { paths: true }),
    /^trace: .* at most 50000000/,
  ],
  [() => T.to(column(2 ** 24 + 1), webasm), /^to: .* at most 16777216/],
  [() => T.mul(T.to(column(5000), webasm), T.transpose(column(5000))), /^mul: .* at most 16777216/],
  [() => G.trace(cornerOfLarge(), T.to(T.ones([1, 3]), webasm)), /^trace: .* at most 5592405 faces/],
  [
    () => G.exp(G.sample(small, 2 ** 22 + 1, { seed: 1 }), T.to(T.ones([2 ** 22 + 1, 3]), webasm)),
    /^exp: .* at most 4194304/,
  ],
])('limit %# is named', { tags: 'slow' }, (call, message) => expect(call).toThrow(message))

const folder = scratchFolder()

test('so is the size of a file', async () => {
  writeFileSync(join(folder, 'huge.ply'), '')
  truncateSync(join(folder, 'huge.ply'), 2 ** 31)
  expect(leftMessage(await readMesh(join(folder, 'huge.ply'))())).toMatch(/limit of 2 GiB/)
})

test('each of 20,000 tetrahedra has its signature, with no column for each part', { tags: 'slow' }, () => {
  const tetrahedron = (i) =>
    `v ${i} 0 0\nv ${i + 0.5} 0 0\nv ${i} 0.5 0\nv ${i} 0 0.5\nf -4 -2 -3\nf -4 -3 -1\nf -3 -2 -1\nf -4 -1 -2\n`
  const mesh = Mesh.orThrow(Mesh.parse(Array.from({ length: 20_000 }, (_, i) => tetrahedron(i)).join('')))
  const late = S.heatKernelSignatures(mesh, { times: [100] })
  expectClose(
    [T.min(late), T.max(late)].map(T.toNumber),
    [20_000 / Mesh.area(mesh), 20_000 / Mesh.area(mesh)],
    1e-6,
  )
})
