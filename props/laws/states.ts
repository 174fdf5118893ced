// What the programs of `programs.ts` run on.
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { COUNT, differentiable, noise, summary } from './operations.js'

/** The variables of a program. The vertices count only in a scene that is deformed. */
export const inputsOf = ({ mesh, seed }, offset = 0) => ({
  vertices: T.add(
    G.vertexPositions(mesh),
    T.mul(noise([mesh.vertexCount, 3], seed + offset), 0.01 * Mesh.meanEdgeLength(mesh)),
  ),
  a: G.sample(mesh, COUNT, { seed: seed + offset + 1 }),
  b: G.sample(mesh, COUNT, { seed: seed + offset + 2 }),
  v: noise([COUNT, 3], seed + offset + 3),
})

export const stateOf = ({ mesh, isDeformed }, { vertices, a, b, v }) => {
  const surface = isDeformed ? G.deform(mesh, vertices) : mesh
  return { surface, a: G.on(surface, a), b: G.on(surface, b), v }
}

export const run = (program, state, operations = differentiable) =>
  program.reduce(
    (before, { name, gradient, seed }) => ({ ...before, ...operations[name](before, { gradient, seed }) }),
    state,
  )

export const resultsOf = ({ a, b, v }) => [G.positions(a), G.positions(b), v]
export const lossOf = (scene, program, operations) => (x) =>
  summary(resultsOf(run(program, stateOf(scene, x), operations)))
