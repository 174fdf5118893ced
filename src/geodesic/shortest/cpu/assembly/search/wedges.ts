// Notes the windows that cross each face, from which the distance to any point in it follows.
import { WedgeColumn } from '../../constants'
import { edgeAt, setReal, wordAt } from '../records'
import { locateCorner, px, py, Unfolding, ux, uy } from '../unfold'
import { capacity, distanceTo, overflow } from '../workspace'

export let isNoting = false
export let noted = 0
let rows: usize = 0
/** For each face, which of its half-edges is the longest, and so its x axis; or -1 if its windows are not wanted. */
let bases: usize = 0
/** A face is left out if all of it is within `floor`, or if the window has come more than `sizes` of its longest edge. */
let floor: f64 = 0
let sizes: f64 = 0

export function openWedges(rowsAt: usize, basesAt: usize, leastDistance: f64, mostSizes: f64): void {
  rows = rowsAt
  bases = basesAt
  floor = leastDistance
  sizes = mostSizes
}

export function startNoting(): void {
  isNoting = true
  noted = 0
}

export function stopNoting(): void {
  isNoting = false
}

export function noteWedge(flat: Unfolding, rootDistance: f64, lx: f64, ly: f64, rx: f64, ry: f64): void {
  const edge = flat.edge,
    corner = wordAt(bases, edge.face)
  if (corner < 0) return
  const base = edgeAt(edge.face, corner),
    reach = (sizes + 1) * base.length - rootDistance
  if (reach < 0 || flat.ax * flat.ax + flat.ay * flat.ay > reach * reach) return
  if (min(distanceTo(edge.vertex), distanceTo(edge.next.vertex)) + base.length < floor) return
  if (noted == capacity) return overflow()
  const row = rows + <usize>noted * 8 * WedgeColumn.All
  noted++
  locateCorner(flat, base)
  setReal(row, WedgeColumn.x, -(ux * px + uy * py))
  setReal(row, WedgeColumn.y, uy * px - ux * py)
  setReal(row, WedgeColumn.rootDistance, rootDistance)
  setReal(row, WedgeColumn.leftX, ux * lx + uy * ly)
  setReal(row, WedgeColumn.leftY, ux * ly - uy * lx)
  setReal(row, WedgeColumn.rightX, ux * rx + uy * ry)
  setReal(row, WedgeColumn.rightY, ux * ry - uy * rx)
  setReal(row, WedgeColumn.face, edge.source >> 1)
}
