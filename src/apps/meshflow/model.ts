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

/** A MeshFlow model, with everything that is needed to sample from it or to resume its training. */
export interface Model {
  /** The mesh on which the model was trained. */
  readonly mesh: Mesh.Mesh
  /** The model's hyperparameters. */
  readonly recipe: Recipe
  /** The seed of its training. */
  readonly seed: number
  /**
   * How far training has got: the `steps` taken, the `seconds` used, and the `fraction` of the budget that is spent, which is 1 for a
   * finished model.
   */
  readonly progress: Progress
  /**
   * The network's inputs at each vertex, of shape `[vertices, inputs]`: the scaled position and the Laplacian eigenfunctions. They are
   * saved with the model, because eigenfunctions are not unique.
   */
  readonly features: T.Tensor
  /**
   * The density of the samples' start points, of shape `[vertices]`. It is constant on each connected component, and gives that
   * component its share of the targets.
   */
  readonly startDensity: T.Tensor
  /** A fingerprint of the training points, which is checked when training is resumed. */
  readonly targets: string
  /** Adam's state, whose `params` are the network's layers. */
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

/**
 * Returns the network's tangent vector field at `points`, of shape `[n, 3]`. Each of the model's Exp steps follows this field divided by
 * `recipe.hops`.
 * @gradient Passes to `points` and to the network's parameters.
 * @throws If the points are not on the model's mesh.
 */
export const field = (model: Model, points: G.Points): T.Tensor =>
  onBehalfOf('MeshFlow.field', () =>
    G.project(points, T.mul(outputAt(model, checkOn(model, points)), unitOf(model.mesh))),
  )

/**
 * Takes the network's Exp steps, and returns their ends with the network's output at each step. `before` is applied to each step's start
 * points, and `after` to its ends.
 */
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

/**
 * Returns the points to which the model takes `starts`: the network's Exp steps, and then the settling steps.
 *
 * Unlike {@link sample}, it is deterministic, and omits the small random step that ends settling.
 * @gradient Passes to `starts` and to the network's parameters, by the scheme that `recipe.gradient` names.
 * @throws If the points are not on the model's mesh.
 */
export const push = (model: Model, starts: G.Points): G.Points =>
  onBehalfOf('MeshFlow.push', () => endsOf(model, starts))

/** Splits `points`, in order, into chunks of at most `size`. */
export const chunksOf = (points: G.Points, size: number): G.Points[] =>
  Array.from({ length: Math.max(Math.ceil(points.count / size), 1) }, (_, i) =>
    G.gather(points, T.arange(i * size, Math.min((i + 1) * size, points.count))),
  )

export const startsOf = ({ mesh, startDensity }: Model, count: number, options: G.SampleOptions): G.Points =>
  G.sample(mesh, count, { ...options, density: hasParts(mesh) ? startDensity : undefined })

/**
 * Draws `count` new points from the model, on its mesh. The same `options.seed` gives the same points.
 * @gradient Passes to the network's parameters, with the random choices held fixed.
 * @example
 * const recipe = { modes: 0, hidden: [16], couplingSize: 64, settle: 0 }
 * const model = await MeshFlow.train(G.sample(mesh, 100, { seed: 1 }), { steps: 2, recipe })
 * MeshFlow.sample(model, 50, { seed: 2 }).count // 50
 */
export const sample = (
  model: Model,
  count: number,
  options: {
    /** The seed of the random points, a whole number. */
    readonly seed: number
  },
): G.Points => {
  const seed = warnOfUnknown('MeshFlow.sample', options, ['seed'])?.seed
  // The starts, the ends in chunks and the joined ends are held at once.
  checkMemory('MeshFlow.sample', count, 'points', 3 * 52)
  return onBehalfOf('MeshFlow.sample', () => {
    const chunks = chunksOf(startsOf(model, count, { seed }), CHUNK)
    return G.concat(T.splitSeed(seed, chunks.length).map((own, i) => endsOf(model, chunks[i], own)))
  })
}

/**
 * Draws `count` random points whose density is the positive part of the mesh's k-th non-constant Laplacian eigenfunction, counting from
 * 1. These are the paper's synthetic targets.
 * @gradient None passes to the vertices of a deformed mesh, with a warning.
 * @throws If the mesh has fewer than `k` such eigenfunctions.
 * @example MeshFlow.eigenfunctionTarget(mesh, 3, 100, { seed: 1 })
 */
export const eigenfunctionTarget = (
  mesh: Mesh.Mesh,
  k: number,
  count: number,
  options: {
    /** The seed of the random points, a whole number. */
    readonly seed: number
  },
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
