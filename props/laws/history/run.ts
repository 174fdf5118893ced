// A program that makes some calls in a new process, and prints a hash of the bits of one call's results.
import { grad, jit } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { createHash } from 'node:crypto'
import { text } from 'node:stream/consumers'
import { differentiable, notDifferentiable, trainFlow } from '../operations.js'
import { inputsOf, lossOf, resultsOf, run, stateOf } from '../states.js'
import { calls } from './calls.js'

const { meshes: arrays, before, call, after, threads, overwrites } = JSON.parse(await text(process.stdin))
const meshes = arrays.map((own) => Mesh.orThrow(Mesh.fromArrays(own)))

/** The tensors and the arrays of numbers in a result. */
const partsOf = (value) => {
  if (typeof value === 'number') return [[value]]
  if (typeof value !== 'object' || !value || 'faceCount' in value) return []
  if (T.isTensor(value) || ArrayBuffer.isView(value) || typeof value[0] === 'number') return [value]
  return 'barycentric' in value && 'count' in value
    ? [value.faces, G.positions(value)]
    : Object.values(value).flatMap(partsOf)
}

const fill = (part) => (part.fill ? part.fill(1) : Object.keys(part).forEach((key) => (part[key] = 1)))
const overwrite = (parts) => parts.forEach((part) => overwrites && !T.isTensor(part) && fill(part))

const TRANSFORMS = { grad, jit: (f) => jit(grad(f)) }

/** Gives a function for the results. */
const start = ({ name, mesh, transform, ...choices }) => {
  const [scene, owned] = [{ mesh: meshes[mesh], ...choices }, []]
  const program = [{ name, ...choices }]
  let result
  if (name in calls) result = calls[name]({ ...scene, own: (array) => (owned.push(array), array) })
  else if (name in notDifferentiable) result = notDifferentiable[name](stateOf(scene, inputsOf(scene)))
  else if (transform === 'plain')
    result = resultsOf(run(program, stateOf(scene, inputsOf(scene)), differentiable))
  else result = TRANSFORMS[transform](lossOf(scene, program))(inputsOf(scene))
  overwrite(owned)
  return typeof result === 'function' ? result : () => result
}

/** More results than stay in Wasm memory, so that all earlier ones are evicted. */
const flood = () => {
  for (let [i, x] = [0, T.ones([200_000])]; i < 60; i++) x = T.add(x, 1)
}

const pass = (history) =>
  history.forEach((other) => (other === 'flood' ? flood() : overwrite(partsOf(start(other)()))))

T.setThreads(threads)
if ([...before, call, ...after].some(({ name }) => name?.startsWith('MeshFlow'))) await trainFlow()
pass(before)
const finish = start(call)
pass(after)
const hashes = partsOf(finish()).map((part) =>
  createHash('md5')
    .update(Float64Array.from(T.isTensor(part) ? T.toArray(part) : part))
    .digest('hex'),
)
console.log(JSON.stringify(hashes))
