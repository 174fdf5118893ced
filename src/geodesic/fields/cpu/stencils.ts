// A mesh's stencils in Wasm memory. `assembly/stencils.ts` describes them.
import { originalOf, topological } from '../../../mesh/derived.js'
import { bounds } from '../../../mesh/measure.js'
import type { Mesh } from '../../../mesh/mesh.js'
import { fansOf } from '../../../mesh/topology/fans.js'
import { cached } from '../../../tensor/cached.js'
import { alsoResident, heap, scratch } from '../../../tensor/wasm/memory.js'
import { exportsOf } from '../../../tensor/wasm/program.js'
import { tablesOf } from '../../shortest/cpu/tables.js'
import { Bytes, Limit } from './constants.js'
import { program } from './program.generated.js'

const NO_CHOICE = 255

/** The table's bytes and blocks, and the bytes of the room in which to build one stencil. */
const sizesOf = topological((mesh) => {
  const { fanOf, firstCorners } = fansOf(mesh)
  const slots = new Int32Array(firstCorners.length).fill(1)
  for (let h = 0; h < fanOf.length; h++) slots[fanOf[h]]++
  const roomFor = (own: number): number =>
    Limit.Slots + (own > Limit.Slots ? Math.ceil(own / Limit.Slots) * Limit.Slots : 0)
  const blocks = slots.reduce((sum, own) => sum + roomFor(own) / 4, 0)
  return {
    bytes: 256 + 8 * slots.length + (Bytes.Block + Bytes.Ways) * blocks,
    blocks,
    room: Bytes.Side * slots.reduce((most, own) => Math.max(most, own), Limit.Slots),
  }
})

/** The power of two that is the unit of the engine's f32 lengths, or of its times at this slowness. */
export const exponentOf = (mesh: Mesh, slowness = 1): number =>
  Math.round(Math.log2(bounds(mesh).diagonal * slowness || 1))

/** Gives the sides that were split, as a view of scratch space. */
const build = (mesh: Mesh, tables: number, address: number, given?: Uint8Array): Uint8Array => {
  const [{ blocks, room }, bytes] = [sizesOf(mesh), Limit.Slots * fansOf(mesh).firstCorners.length]
  const [roomAt, choicesAt] = [room, bytes].map(scratch)
  const choices = heap()
    .u8.subarray(choicesAt, choicesAt + bytes)
    .fill(NO_CHOICE)
  if (given) choices.set(given)
  exportsOf(program).buildStencils(tables, address, blocks, roomAt, choicesAt, exponentOf(mesh))
  return choices
}

const choicesOf = topological((mesh) =>
  build(mesh, tablesOf(mesh, false), scratch(sizesOf(mesh).bytes)).slice(),
)

/** The mesh itself is the key of the tracer's tables. */
const keyOf = cached(() => ({}))

/** The addresses of a mesh's tables and stencils. A deformed mesh refits those of its original. It starts an operation. */
export const tablesWithStencils = (mesh: Mesh): [tables: number, stencils: number] => {
  const choices = originalOf(mesh) === mesh ? undefined : choicesOf(mesh)
  const tables = tablesOf(mesh, false)
  return [
    tables,
    alsoResident(keyOf(mesh), sizesOf(mesh).bytes, (address) => build(mesh, tables, address, choices)),
  ]
}
