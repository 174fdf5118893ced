import fc from 'fast-check'
import { grad, jit } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { describe, expect, test, vi } from 'vitest'
import { Slot, Store } from '../../../src/tensor/memory/store.js'
import { claim, free, padded } from '../../../src/tensor/wasm/heap.js'
import { resident, tensors } from '../../../src/tensor/wasm/memory.js'

const MEBIBYTE = 2 ** 20

const evictAll = () => {
  while (tensors.evictOldest());
}

test('claims never overlap, and freed memory is whole again', () =>
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(100_000), fc.nat()), { size: 'large' }), (moves) => {
      const [start, held] = [claim(4e6), []]
      free(start, 4e6)
      for (const [bytes, choice] of moves) {
        if (choice % 3 === 0 && held.length > 0) free(...held.splice(choice % held.length, 1)[0])
        else held.push([claim(bytes), bytes])
        const sorted = held.toSorted((a, b) => a[0] - b[0])
        expect(
          sorted.every(([address], i) => i === 0 || address >= sorted[i - 1][0] + padded(sorted[i - 1][1])),
        ).toBe(true)
      }
      for (const run of held) free(...run)
      expect(claim(4e6)).toBe(start)
      free(start, 4e6)
    }),
  ))

describe('a store', () => {
  /** `visit` says whether the slot had to be brought in. */
  const opened = () => {
    const kept = new Set()
    const store = new Store({ firstBytes: 10, mostBytes: 1e6, free: (_, slot) => kept.delete(slot) })
    const visit = (slot) => {
      store.use(slot)
      if (kept.has(slot)) return false
      store.makeRoomFor(slot)
      store.admit(slot, 1)
      return Boolean(kept.add(slot))
    }
    return { kept, visit }
  }

  test('grows to hold what is used in turn', () => {
    const [{ visit }, slots] = [opened(), Array.from({ length: 200 }, () => new Slot(1))]
    const misses = [1, 2, 3].map(() => slots.filter(visit).length)
    expect([misses[0], misses[2]]).toEqual([200, 0])
  })

  test('does not grow with dead data, however often a lasting slot is missed among it', () => {
    const [{ kept, visit }, lasting] = [opened(), new Slot(1)]
    for (let step = 0; step < 10_000; step++) visit(step % 100 === 0 ? lasting : new Slot(1))
    expect(kept.size).toBeLessThanOrEqual(15)
  })

  test('keeps what is pinned', () => {
    const [{ kept, visit }, pinned] = [opened(), Object.assign(new Slot(1), { pins: 1 })]
    for (const slot of [pinned, ...Array.from({ length: 100 }, () => new Slot(1))]) visit(slot)
    expect(kept.has(pinned)).toBe(true)
  })
})

describe('tables', () => {
  const buildsIn = (sizes, rounds) => {
    const owners = sizes.map(() => ({}))
    return Array.from({ length: rounds }, () => {
      const fill = vi.fn()
      owners.forEach((owner, i) => resident(owner, sizes[i] * MEBIBYTE, fill))
      return fill.mock.calls.length
    })
  }

  test('stay for many shapes of a mesh, once those prove to be in use', () =>
    expect(buildsIn(new Array(12).fill(8), 3)[2]).toBe(0))

  test("stay from the first for a large mesh's tracer and searches", () =>
    expect(buildsIn([160, 490], 3)).toEqual([2, 0, 0]))

  test('are built again after a failure', () => {
    const [owner, fill] = [{}, vi.fn().mockImplementationOnce(() => expect.fail('no room'))]
    expect(() => resident(owner, 64, fill)).toThrow('no room')
    for (let i = 0; i < 2; i++) resident(owner, 64, fill)
    expect(fill).toHaveBeenCalledTimes(2)
  })
})

test('tensors keep their values in any order of making, reading and evicting', () =>
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(5), fc.nat(), fc.nat()), { size: 'large' }), (moves) => {
      // Each tensor has one value everywhere, which is kept beside it.
      const known = [[T.full([5000], 1), 1]]
      const check = ([x, value]) => expect(T.toArray(x).every((own) => own === value)).toBe(true)
      for (const [move, i, j] of moves) {
        const [[a, ofA], [b, ofB]] = [i, j].map((at) => known.at(-1 - (at % known.length)))
        if (move === 0) known.push([T.full([5000], i), i])
        else if (move === 1) evictAll()
        // Printing leaves a copy behind, and `toArray` does not.
        else if (move === 2) String(a)
        else if (move === 3) check([a, ofA])
        else known.push([T.mul(T.add(a, b), 0.5), (ofA + ofB) * 0.5])
      }
      evictAll()
      known.forEach(check)
    }),
  ))

test('a trace that has been evicted comes back the same', () => {
  const points = G.sample(Mesh.torus(), 5000, { seed: 1 })
  const [early, late] = [0, 1].map(() => G.positions(G.exp(points, G.randomDirections(points, { seed: 2 }))))
  const wanted = T.toArray(early)
  evictAll()
  expect(T.toArray(late)).toEqual(wanted)
})

test("a trace's other results come back with the one that is needed", () => {
  const points = G.sample(Mesh.torus(), 5000, { seed: 1 })
  const [early, late] = [0, 1].map(() => G.exp(points, G.randomDirections(points, { seed: 2 })))
  const wanted = T.toArray(early.barycentric)
  evictAll()
  T.toArray(G.positions(late))
  const chains = vi.spyOn(tensors, 'recordChain')
  expect(T.toArray(late.barycentric)).toEqual(wanted)
  expect(chains).not.toHaveBeenCalled()
})

test('a large result of a compiled trace comes back from its small inputs', () => {
  const points = G.sample(Mesh.torus(), 500, { seed: 1 })
  const v = G.randomDirections(points, { seed: 2 })
  const products = (own) => {
    const heights = T.sum(G.positions(G.exp(points, own)), -1)
    return T.mul(T.expandDims(heights, 0), T.expandDims(heights, 1))
  }
  const compiled = jit(products)
  const [, found] = [v, T.mul(v, 2), v].map((own) => compiled(own))
  evictAll()
  expect(found.storage.backup.values).toBeUndefined()
  expect(T.toNumber(T.max(T.abs(T.sub(found, products(T.mul(v, 2))))))).toBeLessThan(1e-12)
})

test('a backward pass that is repeated stops making its tape again', () => {
  const round = (y, x) => T.div(T.add(T.mul(T.square(T.add(T.mul(y, 0.7), 0.1)), x), y), 2)
  const gradient = grad((x) => T.sum([1, 2, 3, 4, 5].reduce((y) => round(y, x), x)))
  const x = T.randomUniform([1e6], { seed: 1, dtype: 'f32' })
  for (let step = 0; step < 3; step++) gradient(x)
  const chains = vi.spyOn(tensors, 'recordChain')
  gradient(x)
  // The forward pass has 30 kernels.
  expect(chains.mock.calls.flat(2).length).toBeLessThan(15)
})

test('a slice of a slice does not keep much more alive than itself', () => {
  let x = T.ones([4096])
  while (x.size > 4) x = T.slice(x, 0, x.size / 2)
  expect(x.storage.buffer.byteLength).toBeLessThanOrEqual(3 * 8 * x.size)
})
