// Completes the tables into which `cpu/tables.ts` has put vertex and half-edge numbers.
import { Bytes } from '../../constants'
import { corner, distance, Face, Vector, vectorAt } from './records'

function storeRatio(edge: usize, a: Vector, b: Vector, c: Vector): void {
  const ux = b.x - a.x,
    uy = b.y - a.y,
    uz = b.z - a.z
  const vx = c.x - a.x,
    vy = c.y - a.y,
    vz = c.z - a.z
  const nx = uy * vz - uz * vy,
    ny = uz * vx - ux * vz,
    nz = ux * vy - uy * vx
  const squared = ux * ux + uy * uy + uz * uz
  store<f64>(edge, (ux * vx + uy * vy + uz * vz) / squared)
  store<f64>(edge, sqrt(nx * nx + ny * ny + nz * nz) / squared, 8)
}

export function buildTables(crossings: usize, faces: usize, positions: usize, faceCount: i32): void {
  for (let index = 0; index < faceCount; index++) {
    const record = crossings + <usize>index * Bytes.Crossings
    const face = changetype<Face>(faces + <usize>index * Bytes.Face)
    face.corner0 = vectorAt(positions, changetype<i32>(face.corner0))
    face.corner1 = vectorAt(positions, changetype<i32>(face.corner1))
    face.corner2 = vectorAt(positions, changetype<i32>(face.corner2))
    for (let k = 0; k < 3; k++) {
      const start = corner(face, k),
        end = corner(face, (k + 1) % 3)
      storeRatio(record + k * 16, start, end, corner(face, (k + 2) % 3))
      if (face.size > 0) face.size = k == 0 ? distance(start, end) : max(face.size, distance(start, end))
    }
    for (let slot = record + 48; slot < record + 64; slot += 4) {
      const number = load<i32>(slot)
      const address = crossings + <usize>(number / 3) * Bytes.Crossings + <usize>(number % 3) * 16
      store<usize>(slot, number >= 0 ? address : <usize>(-1 - number))
    }
  }
}
