// A MeshFlow model: a stationary tangent field, along which uniform samples take a few steps of Exp before they settle.
import { identity } from 'fp-ts/lib/function.js'
import { primitive } from '../../autodiff/index.js'
import { checkMemory, fingerprint, isSameMesh, onBehalfOf, warnOfUnknown } from '../../check/index.js'
import * as G from '../../geodesic/index.js'
import * as Mesh from '../../mesh/index.js'
import * as NN from '../../nn/index.js'
import * as S from '../../spectral/index.js'
import * as T from '../../tensor/index.js'
import { NO_PROGRESS, type Progress } from '../training/loop.js'
import { hasParts, startDensity } from './parts.js'
import type { Recipe } from './recipe.js'
import { settle, type Settling } from './settling/settle.js'

/** A flow, with all that is needed to go on training it. */
export interface Model {
  readonly mesh: Mesh.Mesh
  readonly recipe: Recipe
  readonly seed: number
  readonly progress: Progress
  /** [vertices, inputs]: what the network reads. They are saved, because eigenfunctions are not unique. */
  readonly features: T.Tensor
  /** [vertices]: where samples start, on a mesh of several parts. */
  readonly startDensity: T.Tensor
  /** A fingerprint of the points that it is trained on. */
  readonly targets: string
  /** The network's layers, with the optimizer's moments. */
  readonly state: NN.OptimizerState<NN.Mlp>
  /** @internal The short hops, once they are fitted. */
  readonly settling?: Settling
}

/** The eigenfunctions of the biharmonic distance that training minimises. */
export const LOSS_MODES = 128
/** A network output of one is this fraction of the mesh's diagonal. */
const SPEED = 0.3
/** Samples are drawn this many at a time, which bounds the memory. */
const CHUNK = 4096

export const placesOf = (mesh: Mesh.Mesh): T.Tensor => {
  const { centre, diagonal } = Mesh.bounds(mesh)
  return T.mul(T.sub(G.vertexPositions(mesh), T.tensor(centre)), 3 / diagonal)
}

/** Positions and eigenfunctions, both of about size one on a mesh of any size. */
const featuresOf = (mesh: Mesh.Mesh, modes: number): T.Tensor => {
  if (modes === 0) return T.cast(placesOf(mesh), 'f32')
  // The loss needs these anyway, so one solve serves both.
  const { vectors } = S.modes(mesh, { modes: Math.max(modes, LOSS_MODES) })
  const functions = T.mul(T.slice(vectors, 0, [null, modes]), Math.sqrt(Mesh.area(mesh)))
  return T.cast(T.concat([placesOf(mesh), functions], 1), 'f32')
}

/** The last layer starts at zero, so that the first flow leaves every point where it is. */
export const initState = (inputs: number, { hidden }: Recipe, seed: number): Model['state'] => {
  const layers = NN.initMlp([inputs, ...hidden, 3], { seed })
  return NN.adam().init(
    layers.with(-1, { ...layers[hidden.length], weight: T.zerosLike(layers[hidden.length].weight) }),
  )
}

export const fingerprintOf = (targets: G.Points): string => fingerprint(T.toArray(G.positions(targets)))

export const initModel = (targets: G.Points, recipe: Recipe, seed: number): Model => {
  const { mesh } = targets
  const features = featuresOf(mesh, recipe.modes)
  return {
    mesh,
    recipe,
    seed,
    progress: NO_PROGRESS,
    features,
    startDensity: startDensity(targets),
    targets: fingerprintOf(targets),
    state: initState(features.shape[1], recipe, seed),
  }
}

const checkOn = ({ mesh }: Model, points: G.Points): G.Points => {
  if (isSameMesh(points?.mesh, mesh)) return points
  throw new TypeError("MeshFlow: expected Points on the model's mesh")
}

const outputAt = ({ features, state }: Model, points: G.Points): T.Tensor =>
  NN.mlp(state.params, G.interpolate(points, features))

/** A model's field is made for one shape, so no gradient passes to its mesh's vertices. */
const unitOf = primitive({
  name: 'MeshFlow',
  forward: (mesh: Mesh.Mesh) => SPEED * Mesh.bounds(mesh).diagonal,
})

/** [n, 3]: the network's tangent field at the points. */
export const field = (model: Model, points: G.Points): T.Tensor =>
  onBehalfOf('MeshFlow.field', () =>
    G.project(points, T.mul(outputAt(model, checkOn(model, points)), unitOf(model.mesh))),
  )

/** Takes the hops. Each starts from `before` of the points, and its ends pass through `after`. Also gives the network's outputs. */
export const hopsOf = (
  model: Model,
  starts: G.Points,
  {
    before = identity,
    after = identity,
  }: Partial<Record<'before' | 'after', (points: G.Points) => G.Points>> = {},
): { ends: G.Points; outputs: T.Tensor[] } => {
  const { hops, gradient, boundary } = model.recipe
  const outputs: T.Tensor[] = []
  let ends = checkOn(model, starts)
  for (let hop = 0; hop < hops; hop++) {
    outputs.push(outputAt(model, ends))
    ends = after(G.exp(before(ends), T.mul(outputs[hop], unitOf(model.mesh) / hops), { gradient, boundary }))
  }
  return { ends, outputs }
}

export const endsOf = (model: Model, starts: G.Points, seed?: number): G.Points => {
  const { ends } = hopsOf(model, starts)
  return model.settling ? settle(model.settling, ends, model.recipe, seed) : ends
}

/** Where the model takes the points, short of the small random hop with which `sample` ends. Differentiable in them. */
export const push = (model: Model, starts: G.Points): G.Points =>
  onBehalfOf('MeshFlow.push', () => endsOf(model, starts))

/** The parts of `points`, in order, none longer than `size`. */
export const chunksOf = (points: G.Points, size: number): G.Points[] =>
  Array.from({ length: Math.max(Math.ceil(points.count / size), 1) }, (_, i) =>
    G.gather(points, T.arange(i * size, Math.min((i + 1) * size, points.count))),
  )

export const startsOf = ({ mesh, startDensity }: Model, count: number, options: G.SampleOptions): G.Points =>
  G.sample(mesh, count, { ...options, density: hasParts(mesh) ? startDensity : undefined })

/** New points from the model. */
export const sample = (model: Model, count: number, options: { readonly seed: number }): G.Points => {
  const seed = warnOfUnknown('MeshFlow.sample', options, ['seed'])?.seed
  // The starts, the ends in chunks and the joined ends are held at once.
  checkMemory('MeshFlow.sample', count, 'points', 3 * 52)
  return onBehalfOf('MeshFlow.sample', () => {
    const chunks = chunksOf(startsOf(model, count, { seed }), CHUNK)
    return G.concat(T.splitSeed(seed, chunks.length).map((own, i) => endsOf(model, chunks[i], own)))
  })
}

/** Points whose density is the positive part of the k-th eigenfunction that is not constant. */
export const eigenfunctionTarget = (
  mesh: Mesh.Mesh,
  k: number,
  count: number,
  options: { readonly seed: number },
): G.Points => {
  warnOfUnknown('MeshFlow.eigenfunctionTarget', options, ['seed'])
  const functions = onBehalfOf('MeshFlow.eigenfunctionTarget', () =>
    S.biharmonicEmbedding(mesh, { modes: k }),
  )
  if (functions.shape[1] < k)
    throw new RangeError(
      `MeshFlow: eigenfunction ${k} was asked for, but this mesh has only ${functions.shape[1]}`,
    )
  const density = T.relu(T.slice(functions, [0, k - 1]))
  return onBehalfOf('MeshFlow.eigenfunctionTarget', () =>
    G.sample(mesh, count, { seed: options?.seed, density }),
  )
}
