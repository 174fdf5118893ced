// Calls that the small programs of `../operations.ts` do not reach: those on tensors large enough to be evicted and to be shared
// among threads, and those that take a user's arrays. `own` marks an array or an object that is overwritten as soon as the call has returned.
// A call may give a function, which is called only after more history.
import { grad, jit, primitive, vjp } from 'geotape/autodiff'
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as L from 'geotape/linalg'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { noise } from '../operations.js'

const MANY = 3000

const ramp = (length) => Float64Array.from({ length }, (_, i) => 1 + (i % 7))
const many = (mesh, seed) => G.sample(mesh, MANY, { seed })
const stepsFrom = (points, seed) => T.mul(G.randomDirections(points, { seed }), 0.4)

const scaledBy = primitive({
  name: 'scaledBy',
  forward: (x, factors) => T.mul(x, T.tensor(factors)),
  backward: (g, { args: [, factors] }) => [T.mul(g, T.tensor(factors))],
})

const scaled = primitive({
  name: 'scaled',
  forward: (x, { factor }) => T.mul(x, factor),
  backward: (g, { args: [, { factor }] }) => [T.mul(g, factor)],
})

export const calls = {
  'a long chain': ({ seed }) => {
    const x = noise([200_001], seed)
    return grad((y) => T.sum(Array.from({ length: 12 }).reduce((z) => T.mul(T.sin(z), T.add(y, z)), y)))(x)
  },
  'a network': ({ seed, own }) => {
    const layers = NN.initMlp(own([70, 130, 130, 5]), { seed })
    const batch = T.tensor(own(T.toArray(T.cast(noise([301, 70], seed), 'f32'))), own([301, 70]))
    const labels = own(Int32Array.from({ length: 301 }, (_, i) => i % 5))
    const compiled = jit(grad((params) => NN.crossEntropy(NN.mlp(params, batch), labels)))
    const first = compiled(layers)
    return () => [first, compiled(layers)]
  },
  'gathers and sums': ({ seed, own }) => {
    const rows = own(Int32Array.from({ length: 9000 }, (_, i) => (i * i) % 5000))
    const matrix = T.sparse({ shape: own([5000, 5000]), rows, columns: rows, values: own(ramp(9000)) })
    const f = (x) =>
      T.sparseMatmul(matrix, T.segmentSum(T.transpose(T.gather(x, rows, 1), own([1, 0])), rows, 5000))
    const [y, pull] = vjp(f, noise([3, 5000], seed))
    return () => [y, pull(y)]
  },
  'a sparse solve': ({ seed, own }) => {
    const size = 500 + (seed % 2)
    const from = Int32Array.from({ length: size }, (_, i) => i)
    const to = from.map((i) => (i * (7 + (seed % 3)) + 1) % size)
    const [rows, columns] = [
      [...from, ...to, ...from],
      [...to, ...from, ...from],
    ].map((list) => own(Int32Array.from(list)))
    const f = ([x, b]) =>
      L.solve(
        T.sparse({ shape: [size, size], rows, columns, values: T.concat([x, x, T.full([size], 30)]) }),
        b,
      )
    const [y, pull] = vjp(f, [T.tanh(noise([size], seed % 4)), noise([size, 5], seed)])
    return () => [y, pull(y)]
  },
  'a spectrum on moving vertices': ({ mesh, seed, own }) => {
    const f = (x) => {
      const surface = G.deform(mesh, x)
      return S.diffuse(surface, S.heatKernelSignatures(surface, own({ modes: 3, times: own([0.1, 1]) })), 0.1)
    }
    const [y, pull] = vjp(f, T.add(G.vertexPositions(mesh), T.mul(noise([mesh.vertexCount, 3], seed), 0.01)))
    return () => [y, pull(y)]
  },
  'a flat pattern': ({ seed, own }) => {
    const sheet = Mesh.plane({ segments: 4 })
    const bent = (x) => G.deform(sheet, T.add(G.vertexPositions(sheet), T.mul(x, 0.03)))
    const [flat, pull] = vjp((x) => S.flatten(bent(x), own({ steps: seed % 3 })), noise([25, 3], seed))
    return () => [flat, pull(flat)]
  },
  'many geodesics': ({ mesh, seed, gradient }) => {
    const points = many(mesh, seed)
    const [ends, pull] = vjp((v) => G.positions(G.exp(points, v, { gradient })), stepsFrom(points, seed))
    return () => [ends, pull(ends)]
  },
  'many geodesics on moving vertices': ({ mesh, seed }) => {
    const points = many(mesh, seed)
    const loss = (x) => T.sum(G.positions(G.exp(G.on(G.deform(mesh, x), points), stepsFrom(points, seed))))
    return grad(loss)(G.vertexPositions(mesh))
  },
  'many shortest paths': ({ mesh, seed }) => {
    const [a, b] = [0, 1].map((i) => G.sample(mesh, 40, { seed: seed + i }))
    return [G.distances(a, b), G.shortest(a, b, { paths: true, exact: seed % 2 === 0 })]
  },
  'fronts and quickest routes': ({ mesh, seed }) => {
    const [points, fine] = [
      G.sample(mesh, 2, { seed }),
      G.sample(Mesh.sphere({ subdivisions: 4 }), 3, { seed }),
    ]
    const speed = { by: 'face', values: T.exp(T.randomNormal([mesh.faceCount], { seed, std: 0.2 })) }
    return [
      G.positions(G.along(G.shortest(points, G.gather(points, [1, 0]), { speed }), 0.4)),
      G.distances(fine, fine, { approximate: true }),
      grad((p) => T.sum(G.distanceField(p, { each: true })))(fine),
    ]
  },
  curves: ({ mesh, seed, own }) => {
    const paths = C.isolines(mesh, own(ramp(mesh.vertexCount).map(Math.sin)), own([0.3, 0.6]))
    const path = C.join(G.sample(mesh, 3, { seed }), own({ closed: true }))
    own(path.faces)
    const offsets = () => (Mesh.topology(mesh).orientable ? C.length(C.offset(path, 0.5)) : [])
    return () => [paths, C.resample(path, 5), C.tighten(path), offsets()]
  },
  'an exact field': ({ mesh, seed }) => G.distanceField(G.sample(mesh, 2, { seed }), { exact: true }),
  'even samples': ({ mesh, seed }) => [
    G.poissonDisk(mesh, 0.5, { seed }),
    G.farthestPoints(mesh, 9, { seed }),
  ],
  'an attribute': ({ mesh, seed, own }) => {
    const heat = { by: 'vertex', size: 1, values: own(ramp(mesh.vertexCount)) }
    const [values, pull] = vjp((points) => G.interpolate(points, heat), many(mesh, seed))
    return () => [values, pull(values)]
  },
  "a mesh from a user's arrays": ({ mesh, seed, own }) => {
    const arrays = { positions: own(mesh.positions.slice()), faces: own(mesh.faces.slice()) }
    const made = Mesh.withAttributes(Mesh.orThrow(Mesh.fromArrays(arrays)), {
      heat: own(ramp(mesh.vertexCount)),
    })
    const read = [Mesh.toPly, Mesh.toGlb].map((write) => Mesh.orThrow(Mesh.parse(own(write(made)))))
    return () => [made, ...read].map((each) => G.interpolate(many(each, seed), each.attributes.heat))
  },
  "a mesh's measures": ({ mesh }) =>
    [Mesh.bounds, Mesh.faceAreas, Mesh.edges, Mesh.faceParts, Mesh.toGeometryArrays].map((f) => f(mesh)),
  'a cut and a submesh': ({ mesh, seed, own }) => {
    const points = G.sample(mesh, 2, { seed })
    const cut = C.cut(mesh, own(G.trace(points, stepsFrom(points, seed), { paths: true }).paths))
    const part = Mesh.submesh(cut.mesh, own(C.piece(cut, points)))
    const back = C.fromCut(cut, G.sample(cut.mesh, 5, { seed }))
    own(cut.faces)
    return () => [back, part.positions.slice(), C.boundaries(part).map(({ positions }) => positions)]
  },
  'points whose faces have been read': ({ mesh, seed, own }) => {
    const [points, one] = [5, 1].map((count) => G.sample(mesh, count, { seed }))
    for (const { faces } of [points, one]) own(faces)
    return () => [
      ...[G.distanceField, S.heatDistance, S.karcherMean].map((f) => f(points)),
      G.refine(points, 2 * mesh.faceCount),
      S.logMap(one),
      S.decal(one, { size: 0.3 }).mesh.positions.slice(),
    ]
  },
  'arrays in a recording': ({ mesh, seed, own }) => {
    const [density, factors] = [own(ramp(mesh.vertexCount)), own([1, 2, 3])]
    const compiled = jit((points) =>
      scaledBy(T.mul(G.positions(points), G.voronoi(points, { density }).energy), factors),
    )
    const points = G.sample(mesh, 4, { seed })
    const first = compiled(points)
    return () => [first, compiled(points)]
  },
  'options that are changed afterwards': ({ mesh, seed, own }) => {
    const [options, settings] = [own({ exact: false }), own({ factor: 2 })]
    const [compiled, points] = [jit((q) => G.distanceField(q, options)), G.sample(mesh, 2, { seed })]
    const [first, [y, pull]] = [compiled(points), vjp((x) => scaled(x, settings), noise([3], seed))]
    return () => [first, compiled(points), pull(y)]
  },
  'arrays on a tape': ({ seed, own }) => {
    const [y, pull] = vjp((x) => scaledBy(x, own(Float32Array.of(1, 2, 3))), noise([3], seed))
    return () => pull(y)
  },
  'a fused convolution': ({ mesh, seed }) => {
    const [patches, inSingles] = [G.patches(mesh, { angles: 4 }), T.cast('f32')]
    const weights = inSingles(noise([4, 1, 4, 4], seed))
    const responses = (radius) => (x) =>
      T.sum(G.convolve(patches, x, { weights, radii: inSingles(T.tensor([[radius]])) }))
    return [0.2, 0.5].map((radius) => grad(responses(radius))(inSingles(noise([mesh.vertexCount, 4], seed))))
  },
  'a spectrum': ({ mesh, seed, own }) =>
    seed % 2 ? S.eigenpairs(mesh, 4) : S.heatKernelSignatures(mesh, { modes: 3, times: own([0.1, 1]) }),
  'a direction field and its lines': ({ mesh, seed, own }) => {
    const align = [undefined, 'curvature', 'boundary'][seed % 3]
    const field = S.directionField(mesh, own({ symmetry: 4, align }))
    const options = own({ length: 1, heading: own([1, 2, 3]) })
    return [field.indices, S.streamlines(field, G.sample(mesh, 3, { seed }), options)]
  },
  'an assignment': ({ seed }) => NN.assign(T.abs(noise([61, 61], seed))),
}
