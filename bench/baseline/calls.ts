// The calls that two builds are compared on. Each entry prepares its inputs with the build that it is given, and gives the call.
import type * as Autodiff from 'geotape/autodiff'
import type * as Geodesic from 'geotape/geodesic'
import * as ownMesh from 'geotape/mesh'
import type * as Networks from 'geotape/nn'
import * as ownTensors from 'geotape/tensor'
import { ELEMENTS, sampleLosses } from '../sample-losses.js'
import { standardMeshes, standardWorkload, type Workload } from '../workload.js'

export interface Build {
  readonly AD: typeof Autodiff
  readonly G: typeof Geodesic
  readonly Mesh: typeof ownMesh
  readonly NN: typeof Networks
  readonly T: typeof ownTensors
}

type Call = (build: Build) => () => unknown

export const copyOf = ({ Mesh }: Build, { positions, faces }: ownMesh.Mesh): ownMesh.Mesh =>
  Mesh.orThrow(Mesh.fromArrays({ positions, faces }))

const workloadOn = (build: Build, meshNumber = 0, count?: number): Workload => {
  const [, mesh] = standardMeshes()[meshNumber]
  const { points, v } = standardWorkload(mesh, count)
  const [weights, vectors] = [points.barycentric, v].map((x) =>
    build.T.tensor(ownTensors.toArray(x), x.shape),
  )
  return { points: build.G.points(copyOf(build, mesh), points.faces, weights), v: vectors }
}

const onWorkload =
  (f: (build: Build, workload: Workload) => unknown, meshNumber?: number, count?: number): Call =>
  (build) => {
    const workload = workloadOn(build, meshNumber, count)
    return () => f(build, workload)
  }

const ends = ({ G, T }: Build, { points, v }: Workload): unknown => T.toArray(G.positions(G.exp(points, v)))

const ofEnds =
  (gradient: Geodesic.GradientScheme) =>
  ({ AD, G }: Build, x: Workload): unknown =>
    AD.vjp(({ points, v }: Workload) => G.positions(G.exp(points, v, { gradient })), x)[1](x.v)

const ofPaths = (measure: 'distance' | 'log'): Call =>
  onWorkload(
    ({ AD, G, T }, { points, v }) => {
      const targets = G.exp(points, T.mul(v, 0.1))
      return AD.grad((starts: Geodesic.Points) => T.sum(G[measure](starts, targets)))(points)
    },
    0,
    4096,
  )

const ofLoss =
  (name: string, elements: number, isCompiled: boolean): Call =>
  ({ AD, T }) => {
    const { shapeFor, loss } = sampleLosses(T)[name]
    const [x, plain] = [T.randomUniform(shapeFor(elements), { seed: 1, dtype: 'f32' }), AD.valueAndGrad(loss)]
    const both = isCompiled ? AD.jit(plain) : plain
    return () => both(x).map(T.toArray)
  }

const ofNetwork =
  (isPerSample: boolean, isCompiled: boolean): Call =>
  ({ AD, G, Mesh, NN, T }) => {
    const [starts, layers] = [
      G.sample(Mesh.torus(), 256, { seed: 1, dtype: 'f32' }),
      NN.initMlp([3, 64, 64, 3], { seed: 1 }),
    ]
    const gradient = AD.grad((params: Networks.Mlp, points: Geodesic.Points) =>
      T.sum(T.square(G.positions(G.exp(points, NN.mlp(params, G.positions(points)))))),
    )
    const plain = isPerSample ? AD.vmap(gradient, { inAxes: [null, 0] }) : gradient
    const call = isCompiled ? AD.jit(plain) : plain
    return () => call(layers, starts)
  }

const withJit = (isCompiled: boolean): string => (isCompiled ? ', jit' : '')

export const CALLS: Record<string, Call> = Object.fromEntries([
  ['exp, first mesh', onWorkload(ends)],
  ['exp, second mesh', onWorkload(ends, 1)],
  ['exp, one ray', onWorkload(ends, 0, 1)],
  ['trace and transport', onWorkload(({ G }, { points, v }) => G.transport(G.trace(points, v), v))],
  ...(['ep', 'polyhedral', 'gfd', 'jacobi'] as const).map((scheme) => [
    `gradient, ${scheme}`,
    onWorkload(ofEnds(scheme)),
  ]),
  ['gradient, jacobi, 16 rays', onWorkload(ofEnds('jacobi'), 0, 16)],
  [
    'gradient of transport',
    onWorkload(({ AD, G }, x) =>
      AD.vjp(({ points, v }: Workload) => G.transport(G.trace(points, v, { gradient: 'jacobi' }), v), x)[1](
        x.v,
      ),
    ),
  ],
  [
    'gradient in the vertices',
    onWorkload(({ AD, G, T }, { points, v }) => {
      const loss = (x: ownTensors.Tensor): ownTensors.Tensor =>
        T.sum(G.positions(G.exp(G.on(G.deform(points.mesh, x), points), v)))
      return AD.grad(loss)(G.vertexPositions(points.mesh))
    }),
  ],
  ['gradient of distance', ofPaths('distance')],
  ['gradient of log', ofPaths('log')],
  ...[false, true].flatMap((isCompiled) => [
    ...Object.keys(sampleLosses(ownTensors)).flatMap((name) =>
      ELEMENTS.map((elements) => [
        `${name}, ${elements}${withJit(isCompiled)}`,
        ofLoss(name, elements, isCompiled),
      ]),
    ),
    [`a network through exp${withJit(isCompiled)}`, ofNetwork(false, isCompiled)],
    [`the same by sample${withJit(isCompiled)}`, ofNetwork(true, isCompiled)],
  ]),
])
