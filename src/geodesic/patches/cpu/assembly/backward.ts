// Only the winning rotation of each output gets a gradient. Patches are read again on the way back, which is cheaper than keeping them.
import { addProduct } from '../../../../tensor/wasm/assembly/simd'
import { Block } from '../block'
import { firstVertex, Job } from './job'
import { spreadPatch } from './patch'

const BLOCK = <usize>Block.Vertices

/** Adds a weighted sum of runs to the one at `to`. Each term in the list is a weight and then an address. */
function addTerms(to: usize, bytes: usize, terms: usize, end: usize): void {
  for (let i: usize = 0; i < bytes; i += 64) {
    let a = f32x4.splat(0),
      b = a,
      c = a,
      d = a
    let term = terms
    do {
      const weight = v128.load32_splat(term),
        from = load<usize>(term, 4) + i
      a = addProduct<f32>(a, weight, v128.load(from))
      b = addProduct<f32>(b, weight, v128.load(from, 16))
      c = addProduct<f32>(c, weight, v128.load(from, 32))
      d = addProduct<f32>(d, weight, v128.load(from, 48))
      term += 8
    } while (term != end)
    v128.store(to + i, f32x4.add(a, v128.load(to + i)))
    v128.store(to + i, f32x4.add(b, v128.load(to + i, 16)), 16)
    v128.store(to + i, f32x4.add(c, v128.load(to + i, 32)), 32)
    v128.store(to + i, f32x4.add(d, v128.load(to + i, 48)), 48)
  }
}

/** Patches and filters go twice round the vertex, so that any rotation of them is one run. */
export function pullBack(job: Job, task: usize): void {
  const rowBytes = job.groups * job.groupBytes,
    rayBytes = job.rings * rowBytes,
    bytes = job.angles * rayBytes,
    outputs = job.outputs
  const featureSlopes = job.featureSlopes + task * job.vertices * rowBytes,
    filterSlopes = job.filterSlopes + task * outputs * bytes
  const patches = job.room + task * job.roomBytes,
    terms = patches + BLOCK * 2 * bytes
  for (let first = firstVertex(job, task), end = firstVertex(job, task + 1); first < end; first += BLOCK) {
    const count = min(BLOCK, end - first)
    // Each block has its own, so that no f32 sum grows long.
    const distanceSlopes = job.distanceSlopes + (first / BLOCK + task) * job.rings * job.groups * 16
    for (let i: usize = 0; i < count; i++) {
      const patch = patches + i * 2 * bytes,
        row = (first + i) * outputs * 4
      for (let at: usize = 0; at < bytes; at += 16) v128.store(patch + at, f32x4.splat(0))
      for (let output: usize = 0; output < outputs; output++) {
        const turn = load<usize>(job.winners + row + output * 4) * rayBytes
        store<f32>(terms + output * 8, load<f32>(job.responses + row + output * 4))
        store<usize>(terms + output * 8, job.filters + (output * 2 + 1) * bytes - turn, 4)
      }
      addTerms(patch, bytes, terms, terms + outputs * 8)
      spreadPatch(job, first + i, patch, featureSlopes, distanceSlopes)
      for (let at: usize = 0; at < bytes; at += 16) v128.store(patch + bytes + at, v128.load(patch + at))
    }
    for (let output: usize = 0; output < outputs; output++) {
      for (let i: usize = 0; i < count; i++) {
        const at = ((first + i) * outputs + output) * 4
        store<f32>(terms + i * 8, load<f32>(job.responses + at))
        store<usize>(terms + i * 8, patches + i * 2 * bytes + load<usize>(job.winners + at) * rayBytes, 4)
      }
      addTerms(filterSlopes + output * bytes, bytes, terms, terms + count * 8)
    }
  }
}
