// Accumulates the terms of a derivative. Each term is the partial derivative of a leg's value in one of its inputs. The VJP adds the term
// to that input's cotangent, and the JVP multiplies it by that input's tangent and adds it to a total, so both share their formulas.
import { Edge, realAt, setReal, Vector } from '../../../shortest/cpu/assembly/records'

/** The addresses of a vector for each vertex, a number for each of the user's faces, and two vectors for each source; or 0. */
export let byVertex: usize = 0
export let byFace: usize = 0
export let bySource: usize = 0
let isForward = false
let total: f64 = 0

export function openSums(vertices: usize, faces: usize, sources: usize, forward: bool): void {
  byVertex = vertices
  byFace = faces
  bySource = sources
  isForward = forward
}

/** Gives the sum of the terms going forward, and starts it again. */
export function takeTotal(): f64 {
  const sum = total
  total = 0
  return sum
}

export function vectorAt(array: usize, index: i32): Vector {
  return changetype<Vector>(array + <usize>index * offsetof<Vector>())
}

export function addScaled(sum: Vector, factor: f64, x: f64, y: f64, z: f64): void {
  sum.x += factor * x
  sum.y += factor * y
  sum.z += factor * z
}

export function addVectorTerm(array: usize, index: i32, factor: f64, x: f64, y: f64, z: f64): void {
  const own = vectorAt(array, index)
  if (isForward) total += factor * (own.x * x + own.y * y + own.z * z)
  else addScaled(own, factor, x, y, z)
}

export function addTerm(array: usize, index: i32, term: f64): void {
  if (isForward) total += term * realAt(array, index)
  else setReal(array, index, realAt(array, index) + term)
}

export function addSlownessTerm(edge: Edge, term: f64): void {
  if (byFace) addTerm(byFace, edge.source >> 1, term)
}
