// Meshes as other programs export them: pinched, two-sided, and with split corners.
import fc from 'fast-check'
import { grad, jit } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { BoxGeometry } from 'three'
import { describe, expect, test } from 'vitest'
import { expectClose, list, meshOf, randomVectors, rowsOf, soups, verticesOf } from '../support/helpers.js'
import { bowTie, tetrahedron } from '../support/solids.js'

describe('an end at a pinched vertex', () => {
  const tie = bowTie([1, 0, 0], [0, 1, 0], [-2, 0, 0], [0, 0, -2])
  const [knot, tips] = [G.atVertices(tie, [0]), G.atVertices(tie, [1, 4])]

  test('belongs to every fan there, though no path goes through it', () => {
    for (const options of [{}, { exact: true }]) {
      expectClose(G.distance(knot, tips, options), [1, 2])
      expectClose(G.distance(tips, knot, options), [1, 2])
      expectClose(G.distanceField(knot, options), [0, 1, 1, 2, 2])
    }
    for (const options of [{}, { approximate: true }, { radius: 3 }]) {
      expectClose(G.distances(knot, tips, options), [1, 2])
      expectClose(G.distances(G.atVertices(tie, [1]), G.concat([knot, tips]), options), [1, 0, Infinity])
    }
    expectClose(G.log(knot, tips), G.positions(tips))
    expectClose(S.logMap(knot), tie.positions)
    expectClose(G.positions(G.along(G.shortest(knot, tips), 0.5)), T.mul(G.positions(tips), 0.5))
    const speed = { by: 'face', values: T.tensor([2, 4]) }
    for (const ends of [
      [knot, tips],
      [tips, knot],
    ])
      expectClose(G.shortest(...ends, { speed }).length, [0.5, 0.5], 1e-6)
  })

  test('passes gradients in each fan, also when compiled', () => {
    const f = (vertices) => {
      const mesh = G.deform(tie, vertices)
      return T.add(
        T.sum(G.distance(G.on(mesh, knot), G.on(mesh, tips))),
        T.sum(G.log(G.on(mesh, knot), G.on(mesh, tips))),
      )
    }
    const wanted = [-3, -2, -1, 2, 1, 1, 0, 0, 0, 0, 0, 0, 1, 1, 0]
    for (const slope of [grad(f), jit(grad(f))]) expectClose(slope(verticesOf(tie)), wanted)
  })

  test('is no further from a neighbour than their edge is long, in any triangles at all', () =>
    fc.assert(
      fc.property(soups, (mesh) => {
        const edges = Mesh.edges(mesh)
        const ends = [0, 1].map((side) =>
          G.atVertices(
            mesh,
            edges.filter((_, i) => i % 2 === side),
          ),
        )
        expect(Math.max(...list(T.sub(G.distance(...ends), G.edgeLengths(mesh))))).toBeLessThan(1e-9)
      }),
      { numRuns: 200 },
    ))
})

describe('quads that are written again for their backs', () => {
  const sheet = (size) => {
    const positions = Array.from({ length: (size + 1) ** 2 }, (_, v) => {
      const [x, y] = [v % (size + 1), Math.floor(v / (size + 1))]
      return [x + 0.1 * x * y, y, 0]
    })
    const quads = Array.from({ length: size * size }, (_, i) =>
      [0, 1, size + 2, size + 1].map((k) => i + Math.floor(i / size) + k),
    )
    const backs = quads.map((quad, i) => [0, 3, 2, 1].map((k) => quad[(k + i + 1) % 4]))
    return { positions, polygons: [...quads, ...backs] }
  }
  const READERS = {
    polygons: ({ positions, polygons }) =>
      Mesh.orThrow(
        Mesh.parse(
          [
            ...positions.map((row) => `v ${row.join(' ')}`),
            ...polygons.map((own) => `f ${own.map((v) => v + 1).join(' ')}`),
          ].join('\n'),
        ),
      ),
    triangles: ({ positions, polygons }) =>
      meshOf(
        positions,
        polygons.flatMap(([a, b, c, d]) => [
          [a, b, c],
          [a, c, d],
        ]),
      ),
  }

  test.each(
    Object.keys(READERS).flatMap((name) => [
      [name, 1],
      [name, 5],
    ]),
  )('make one sheet, as %s, %i across', (name, size) => {
    const mesh = READERS[name](sheet(size))
    expect(Mesh.topology(mesh)).toMatchObject({ components: 1, boundaryLoops: 1, boundaryEdges: 4 * size })
    const weights = T.softmax(T.randomNormal([mesh.faceCount, 3], { seed: 1 }))
    const points = G.points(mesh, T.arange(mesh.faceCount), weights)
    const corners = T.reshape(T.gather(verticesOf(mesh), mesh.faces), [-1, 3, 3])
    const places = T.sum(T.mul(T.expandDims(weights, 2), corners), 1)
    expectClose(G.positions(points), places)
    const first = G.gather(points, [-1])
    expectClose(G.distance(points, first, { exact: true }), T.norm(T.sub(places, G.positions(first))))
    const { end, length, direction } = G.trace(points, randomVectors(points, 0.1, 2))
    expectClose(G.positions(end), T.add(places, T.mul(direction, T.expandDims(length, 1))))
  })

  test.each(Object.keys(READERS))('make one sheet where they are bent too, as %s', (name) => {
    const { positions, polygons } = sheet(4)
    const bent = positions.map(([x, y]) => [x, y, 0.2 * Math.sin(x * y)])
    const [both, front] = [polygons, polygons.slice(0, 16)].map((own) =>
      READERS[name]({ positions: bent, polygons: own }),
    )
    expectClose(G.distanceField(G.atVertices(both, [3])), G.distanceField(G.atVertices(front, [3])))
    expect(Mesh.topology(both)).toEqual(Mesh.topology(front))
  })

  test('are not confused with a tetrahedron', () => {
    const solid = tetrahedron()
    expect([Mesh.topology(solid).boundaryEdges, solid.repairs]).toEqual([0, []])
  })
})

describe('a vertex that was welded away', () => {
  const box = Mesh.orThrow(Mesh.fromBufferGeometry(new BoxGeometry(1, 2, 3, 2, 2, 2)))
  const places = rowsOf(box.positions).map((row) => String(row.map((x) => x + 0)))
  const twins = places.map((place) => places.indexOf(place))
  const ramp = (mesh) => T.cast(T.arange(mesh.vertexCount), 'f64')
  const source = (mesh) => G.closest(mesh, T.tensor([[0.1, 0.2, 1.5]]))
  const POINTWISE = {
    distanceField: (mesh) => G.distanceField(source(mesh)),
    'travel times': (mesh) =>
      G.distanceField(source(mesh), { speed: { by: 'face', values: T.ones([mesh.faceCount]) } }),
    logMap: (mesh) => S.logMap(source(mesh)),
    voronoi: (mesh) => G.voronoi(G.sample(mesh, 4, { seed: 1 })).cells,
    atVertices: (mesh) => G.positions(G.atVertices(mesh)),
    convolve: (mesh) =>
      G.convolve(G.patches(mesh), G.vertexPositions(mesh), {
        weights: T.ones([8, 1, 3, 1]),
        radii: T.tensor([[0.5]]),
      }),
    vertexNormals: G.vertexNormals,
    eigenpairs: (mesh) => S.eigenpairs(mesh, 4).vectors,
    heatKernelSignatures: S.heatKernelSignatures,
    diffuse: (mesh) => S.diffuse(mesh, ramp(mesh), 0.1),
    smooth: (mesh) => S.smooth(mesh, ramp(mesh), 1),
  }

  test.each(Object.keys(POINTWISE))(
    'answers as its twin does in %s, and so on meshes made from its own',
    (name) => {
      expect(new Set(twins).size).toBe(26)
      const made = [
        box,
        G.deform(box, T.mul(verticesOf(box), 2)),
        Mesh.subdivide(box),
        Mesh.orThrow(Mesh.fromArrays(box)),
      ]
      for (const mesh of made) {
        const values = T.slice(POINTWISE[name](mesh), 0, box.vertexCount)
        expect(list(values).every(Number.isFinite)).toBe(true)
        expectClose(values, T.gather(values, twins))
      }
    },
  )

  test('does so in a batch', () => {
    const both = G.batch([G.sample(Mesh.sphere({ subdivisions: 0 }), 1, { seed: 1 }), source(box)])
    expectClose(T.slice(G.distanceField(both), 12), G.distanceField(source(box)))
  })

  test('has no share of what is summed', () => {
    const away = twins.flatMap((twin, vertex) => (twin === vertex ? [] : [vertex]))
    for (const shares of [S.laplacian(box).mass, G.angleDefects(box), G.applyLaplacian(box, ramp(box))])
      expectClose(T.gather(shares, away), T.zeros([away.length]))
    expectClose(T.sum(S.laplacian(box).mass), 22)
  })
})
