// Builds the tables of `records.ts` from a surface's vertex and half-edge numbers.
import { Bytes } from '../../constants'
import { EDGE_BYTES, Face, RE, Vector, vectorAt } from './records'

function wordAt(array: usize, index: i32): i32 {
  return load<i32>(array + <usize>index * 4)
}

function addressOf(crossings: usize, twin: i32): usize {
  const face = <u32>twin / 3
  return twin >= 0
    ? crossings + face * Bytes.Crossings + (<u32>twin - 3 * face) * EDGE_BYTES
    : <usize>(-1 - twin)
}

/** The last three arrays begin at face `first`. */
export function linkFaces(
  crossings: usize,
  faces: usize,
  positions: usize,
  first: i32,
  last: i32,
  corners: usize,
  twins: usize,
  sources: usize,
): void {
  for (let index = first; index < last; index++, corners += 12, twins += 12, sources += 4) {
    const face = changetype<Face>(faces + <usize>index * Bytes.Face)
    face.corner0 = vectorAt(positions, wordAt(corners, 0))
    face.corner1 = vectorAt(positions, wordAt(corners, 1))
    face.corner2 = vectorAt(positions, wordAt(corners, 2))
    face.source = wordAt(sources, 0)
    const exits = crossings + <usize>index * Bytes.Crossings
    store<usize>(exits, addressOf(crossings, wordAt(twins, 1)))
    store<usize>(exits, addressOf(crossings, wordAt(twins, 2)), EDGE_BYTES)
    store<usize>(exits, addressOf(crossings, wordAt(twins, 0)), 2 * EDGE_BYTES)
    store<usize>(exits, load<usize>(exits), 3 * EDGE_BYTES)
  }
}

/** Set by `storeRatio`: the cross product of the two sides. */
let nx: f64 = 0
let ny: f64 = 0
let nz: f64 = 0

/** Gives the edge's length, squared. Each corner has a cross product of its own, since a needle's is exact only at its blunt end. */
function storeRatio(edge: usize, a: Vector, b: Vector, c: Vector): f64 {
  const ux = b.x - a.x,
    uy = b.y - a.y,
    uz = b.z - a.z
  const vx = c.x - a.x,
    vy = c.y - a.y,
    vz = c.z - a.z
  nx = uy * vz - uz * vy
  ny = uz * vx - ux * vz
  nz = ux * vy - uy * vx
  const squared = ux * ux + uy * uy + uz * uz
  v128.store(
    edge + RE,
    f64x2.div(f64x2(ux * vx + uy * vy + uz * vz, sqrt(nx * nx + ny * ny + nz * nz)), f64x2.splat(squared)),
  )
  return squared
}

/** It is false if twice the area of some face is no more than `noise`, so that its normal may mean nothing. */
export function measureFaces(crossings: usize, faces: usize, faceCount: i32, noise: f64): bool {
  let areSound = true
  for (let index = 0; index < faceCount; index++) {
    const record = crossings + <usize>index * Bytes.Crossings
    const face = changetype<Face>(faces + <usize>index * Bytes.Face)
    const a = face.corner0,
      b = face.corner1,
      c = face.corner2
    const others = f64x2.pmax(
      f64x2.splat(storeRatio(record + EDGE_BYTES, b, c, a)),
      f64x2.splat(storeRatio(record + 2 * EDGE_BYTES, c, a, b)),
    )
    face.size = sqrt(f64x2.extract_lane(f64x2.pmax(others, f64x2.splat(storeRatio(record, a, b, c))), 0))
    const length = sqrt(nx * nx + ny * ny + nz * nz),
      scale = 1 / length
    face.nx = nx * scale
    face.ny = ny * scale
    face.nz = nz * scale
    if (!(length > noise)) areSound = false
  }
  return areSound
}
