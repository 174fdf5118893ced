// Recomputes the edge lengths of `intrinsic.ts` as a differentiable function of the vertices. The choice of flips is held fixed.
import { grad, primitive } from '../autodiff/index.js'
import { topological } from '../mesh/derived.js'
import { meanEdgeLength } from '../mesh/measure.js'
import { next, type Mesh } from '../mesh/mesh.js'
import { surfaceOf } from '../mesh/topology/surface.js'
import * as T from '../tensor/index.js'
import { take } from '../tensor/ops/indexing.js'
import { valuesOf, wrap, type Tensor } from '../tensor/tensor.js'
import { intrinsicOf, MARGIN, type Flips } from './intrinsic.js'

const total = (x: Tensor): Tensor => T.sum(x, { axis: 1, keepdims: true })

/** For each of [triangles, 3] numbers, the sum of the other two less itself. */
export const lessOwn = (x: Tensor): Tensor => T.sub(total(x), T.mul(x, 2))

/** [triangles, 1]: four times the areas of triangles with [triangles, 3] sides, by Heron's formula. */
export const fourAreas = (sides: Tensor): Tensor =>
  T.exp(T.mul(T.add(T.log(total(sides)), total(T.log(lessOwn(sides)))), 0.5))

const angleBetween = (a: Tensor, b: Tensor, opposite: Tensor): Tensor =>
  T.atan2(
    fourAreas(T.concat([a, b, opposite], 1)),
    T.sub(T.add(T.square(a), T.square(b)), T.square(opposite)),
  )

/** [flips, 5]: the derivatives of each new diagonal's length with respect to the five lengths that it is computed from. */
const slopesOf = grad((parents: Tensor) => {
  const [old, a, b, c, d] = T.split(parents, 5, 1)
  const sine = T.sin(T.mul(T.add(angleBetween(old, a, c), angleBetween(old, b, d)), 0.5))
  return T.sum(T.sqrt(T.add(T.square(T.sub(a, b)), T.mul(T.mul(T.mul(a, b), 4), T.square(sine)))))
})

/** Carries changes of all the lengths forward through the flips, or cotangents back: a triangular solve. */
const swept: (slopes: Tensor, x: Tensor, parents: Tensor, isBack: boolean) => Tensor = primitive({
  name: 'laplacian',
  twice: true,
  forward: (slopes: Tensor, x: Tensor, parents: Tensor, isBack: boolean) => {
    const [factors, from, y] = [valuesOf(slopes), valuesOf(parents), valuesOf(x).slice()]
    const first = x.size - parents.shape[0]
    if (isBack) for (let i = from.length; i-- > 0;) y[from[i]] += factors[i] * y[first + Math.floor(i / 5)]
    else for (let i = 0; i < from.length; i++) y[first + Math.floor(i / 5)] += factors[i] * y[from[i]]
    return wrap(y)
  },
  backward: (g, { args: [slopes, , parents, isBack], output, needed }) => {
    const back = swept(slopes, g, parents, !isBack)
    if (!needed[0]) return [0, back]
    const [later, earlier] = isBack ? [output, back] : [back, output]
    const ofFlips = T.slice(later, later.size - parents.shape[0])
    return [T.mulOrZero(T.expandDims(ofFlips, 1), take(earlier, parents)), back]
  },
})

/** The lengths that the flips start from, and then those that they make. */
const withFlipped = (lengths: Tensor, flips: Flips): Tensor => {
  const parents = wrap(Int32Array.from(flips.parents), [flips.lengths.length, 5])
  return primitive({
    name: 'laplacian',
    twice: true,
    forward: (first: Tensor) => T.concat([first, wrap(Float64Array.from(flips.lengths))]),
    backward: (g, { output }) => [
      T.slice(swept(slopesOf(take(output, parents)), g, parents, true), 0, lengths.size),
    ],
  })(lengths)
}

/** The two ends of each half-edge of the surface. Twins are measured between the same two, which a collapse may not join. */
const surfaceEnds = topological((mesh) => {
  const { corners, twins } = surfaceOf(mesh)
  const measured = twins.map((twin, h) => (twin >= 0 && twin < h ? twin : h))
  return [measured.map((h) => corners[h]), measured.map((h) => corners[next(h)])].map((ends) => wrap(ends))
})

const faceEnds = topological(({ faces }) => [wrap(faces), wrap(faces.map((_, h) => faces[next(h)]))])

const lengthsBetween = (vertices: Tensor, [from, to]: Tensor[]): Tensor =>
  T.norm(T.sub(take(vertices, to), take(vertices, from)))

const mollified = (mesh: Mesh, vertices: Tensor): Tensor => {
  const lengths = T.reshape(lengthsBetween(vertices, surfaceEnds(mesh)), [-1, 3])
  const excess = T.neg(T.min(lessOwn(lengths)))
  if (T.toNumber(excess) + MARGIN * meanEdgeLength(mesh.geometry()) <= 0) return lengths
  return T.add(lengths, T.add(excess, T.mul(T.mean(lengthsBetween(vertices, faceEnds(mesh))), MARGIN)))
}

/** [faces of the surface, 3]: the lengths of the intrinsic Delaunay triangulation, for the mesh's own `vertices`. */
export const intrinsicLengths = (mesh: Mesh, vertices: Tensor): Tensor => {
  const [{ delaunay, flips }, lengths] = [intrinsicOf(mesh), mollified(mesh, vertices)]
  if (flips.lengths.length === 0) return lengths
  return take(withFlipped(T.reshape(lengths, [-1]), flips), wrap(delaunay.origins, lengths.shape))
}
