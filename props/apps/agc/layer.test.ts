import fc from 'fast-check'
import { AGC } from 'geotape/apps'
import { mapTree, treeLeaves, vjp } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { arbitraryMesh, checkGradient } from 'geotape/testing'
import { expect, test } from 'vitest'
import { describeGpus } from '../../../test/support/devices.js'
import { expectClose, list, meshOf, moved, rowsOf } from '../../../test/support/helpers.js'
import { CLOSED } from '../../../test/support/solids.js'

const casesOn = (kinds, dtype = 'f64') =>
  fc.tuple(arbitraryMesh({ kinds }), fc.nat()).map(([mesh, seed]) => ({
    mesh,
    seed,
    layer: {
      ...AGC.initLayer(8, 2, { seed, radius: 1, groups: 2, angles: 4, dtype }),
      logRadii: T.randomUniform([2], { seed, min: -1.5, max: 0, dtype }),
    },
    x: T.randomNormal([mesh.vertexCount, 8], { seed, dtype }),
  }))
const holds = (cases, check, numRuns = 10) => fc.assert(fc.property(cases, check), { numRuns })
const outputOf = ({ mesh, layer, x }, options) =>
  AGC.convolve(layer, AGC.rays(mesh, { angles: 4, ...options }), x)
const withGradients = (rays, { layer, x }, options) => {
  const [y, pullback] = vjp((at) => AGC.convolve(at.layer, rays, at.x, options), { layer, x })
  return treeLeaves([y, pullback(T.randomNormal(y.shape, { seed: 1, dtype: 'f32' }))])
}

test('the gradients of features, filters and radii match finite differences', () => {
  holds(casesOn(CLOSED), ({ mesh, layer, x }) => {
    const rays = AGC.rays(mesh, { angles: 4 })
    checkGradient(
      (at) => AGC.convolve(at.layer, rays, at.x),
      { layer, x },
      { directions: 4, tolerance: 1e-4 },
    )
  })
})

test("so does the radii's where rays stop at a boundary, under every scheme", () => {
  holds(
    fc.tuple(casesOn(['plane', 'mobius']), fc.constantFrom('ep', 'gfd', 'jacobi')),
    ([{ mesh, layer, x }, gradient]) => {
      const rays = AGC.rays(mesh, { angles: 4 })
      checkGradient(
        (logRadii) => AGC.convolve({ ...layer, logRadii }, rays, x, { gradient }),
        layer.logRadii,
        { tolerance: 1e-4 },
      )
    },
  )
})

test('looking samples up along kept rays gives what tracing each of them does', () => {
  holds(casesOn(undefined, 'f32'), (single) => {
    const rays = AGC.rays(single.mesh, { angles: 4 })
    const [found, expected] = [single, mapTree(T.cast('f64'), single)].map((inputs) =>
      withGradients(rays, inputs),
    )
    found.forEach((part, i) => expectClose(part, expected[i], 2e-3))
  })
})

test('so it does for any numbers of angles, rings, groups and outputs', () => {
  const counts = fc.tuple(...[3, 3, 3, 2, 19].map((max) => fc.integer({ min: 1, max })))
  holds(fc.tuple(casesOn(CLOSED), counts), ([{ mesh, seed }, [quarters, rings, groups, quads, outputs]]) => {
    const [angles, inputs] = [4 * quarters, 4 * quads * groups]
    const single = {
      layer: AGC.initLayer(inputs, outputs, { seed, radius: 0.7, angles, rings, groups }),
      x: T.randomNormal([mesh.vertexCount, inputs], { seed, dtype: 'f32' }),
    }
    const [found, expected] = [single, mapTree(T.cast('f64'), single)].map((given) =>
      withGradients(AGC.rays(mesh, { angles }), given),
    )
    found.forEach((part, i) => expectClose(part, expected[i], 2e-3))
  })
})

test('rigid motion changes nothing', () => {
  holds(casesOn([...CLOSED, 'plane']), (given) =>
    expectClose(
      outputOf({
        ...given,
        mesh: moved(given.mesh, ([x, y, z]) => [0.6 * y - 0.8 * z + 3, 0.8 * y + 0.6 * z, x - 1]),
      }),
      outputOf(given),
    ),
  )
})

test('renumbering changes nothing, nor does winding a closed mesh inward', () => {
  holds(fc.tuple(casesOn(CLOSED), fc.boolean()), ([given, isInward]) => {
    const { mesh, seed, x } = given
    const [vertices, faces] = [mesh.vertexCount, mesh.faceCount].map((count) =>
      list(T.randomPermutation(count, { seed })),
    )
    const renumbered = (face) =>
      (isInward ? [0, 2, 1] : [1, 2, 0]).map((k) => vertices.indexOf(mesh.faces[3 * face + k]))
    const other = meshOf(
      vertices.map((vertex) => rowsOf(mesh.positions)[vertex]),
      faces.map(renumbered),
    )
    expectClose(
      outputOf({ ...given, mesh: other, x: T.gather(x, vertices) }),
      T.gather(outputOf(given), vertices),
    )
  })
})

test('turning the base direction by one angular step changes nothing', () => {
  holds(casesOn(), (given) => expectClose(outputOf(given, { turn: Math.PI / 2 }), outputOf(given)))
})

test('a batch of meshes gives what each gives alone', () => {
  holds(fc.tuple(casesOn(CLOSED), casesOn(['plane', 'torus'])), ([a, b]) => {
    const { mesh } = G.batch([a, b].map((part) => G.atVertices(part.mesh)))
    expectClose(
      outputOf({ ...a, mesh, x: T.concat([a.x, b.x]) }),
      T.concat([outputOf(a), outputOf({ ...b, layer: a.layer })]),
    )
  })
})

test('an unused vertex has only its centre term, and a radius far beyond the mesh is refused', () => {
  holds(
    casesOn(['sphere'], 'f32'),
    ({ mesh, layer, x }) => {
      const padded = { mesh: meshOf([...mesh.positions, 0, 0, 0], mesh.faces), layer, x: T.pad(x, [[0, 1]]) }
      expectClose(outputOf(padded), T.pad(outputOf({ mesh, layer, x }), [[0, 1]]))
      expect(() => outputOf({ mesh, x, layer: { ...layer, logRadii: T.full([2], 14) } })).toThrow(
        /a radius is 601302/,
      )
    },
    2,
  )
})

test('rays that are traced in several batches are looked up rightly', () => {
  const mesh = Mesh.torus({ segments: [50, 24] })
  const [layer, rays] = [AGC.initLayer(4, 2, { seed: 1, radius: 0.2 }), AGC.rays(mesh)]
  const x = T.randomNormal([mesh.vertexCount, 4], { seed: 1 })
  expectClose(AGC.convolve(layer, rays, x), AGC.convolve(mapTree(T.cast('f64'), layer), rays, x), 1e-4)
})

describeGpus('the convolution', { slowOnGl: true }, (device) =>
  test('and its gradients agree with the CPU', () => {
    holds(
      casesOn(undefined, 'f32'),
      (given) => {
        const rays = AGC.rays(given.mesh, { angles: 4 })
        const [found, expected] = [mapTree(T.to(device), given), given].map((inputs) =>
          withGradients(rays, inputs),
        )
        found.forEach((part, i) => expectClose(part, expected[i], 5e-3))
      },
      3,
    )
  }),
)
