// Shades the rasterised faces, and draws occluding contours where one part of the surface passes in front of another.
import type { Mesh } from '../../mesh/index.js'
import { shadingNormalsOf } from '../../mesh/shading.js'
import { dot, type Axes } from './camera.js'
import type { Canvas } from '../canvas.js'
import type { Paint, Sample } from '../paint.js'
import { OVERSAMPLING, SKIN, type Raster } from './raster.js'

/** Right, up and toward the viewer. */
const [LIGHT, GLINT] = [
  [-0.42, 0.56, 0.714],
  [-0.227, 0.302, 0.926],
]
/** In pixels: a step in the depth that gets an outline. */
const CLIFF = 5

export interface Layer {
  readonly mesh: Mesh
  readonly raster: Raster
  readonly paint: Paint
  /** Whether the paint has borders, which only more samples make smooth. */
  readonly isSharp?: boolean
  readonly wireframe?: boolean
}

/** Sets the sample's weights at a place in the picture, and their slopes. */
const locate = (
  sample: Sample,
  { mesh: { faces }, raster: { spots } }: Layer,
  face: number,
  x: number,
  y: number,
): void => {
  const { weights, slopes } = sample
  const a = 3 * faces[3 * face],
    b = 3 * faces[3 * face + 1],
    c = 3 * faces[3 * face + 2]
  const bx = spots[b] - spots[a],
    by = spots[b + 1] - spots[a + 1],
    cx = spots[c] - spots[a],
    cy = spots[c + 1] - spots[a + 1]
  const inverse = 1 / (bx * cy - by * cx)
  slopes[0] = -(slopes[2] = cy * inverse) - (slopes[4] = -by * inverse)
  slopes[1] = -(slopes[3] = -cx * inverse) - (slopes[5] = bx * inverse)
  weights[1] = slopes[2] * (x - spots[a]) + slopes[3] * (y - spots[a + 1])
  weights[2] = slopes[4] * (x - spots[a]) + slopes[5] * (y - spots[a + 1])
  weights[0] = 1 - weights[1] - weights[2]
  sample.face = face
}

const wireCover = ({ weights, slopes }: Sample): number => {
  let gap = Infinity
  for (let k = 0; k < 3; k++)
    gap = Math.min(gap, weights[k] / Math.sqrt(slopes[2 * k] ** 2 + slopes[2 * k + 1] ** 2))
  return Math.min(Math.max(1.3 - 2 * gap, 0), 1)
}

/** The decals lie on the body, and take its light. */
export const drawSurface = (canvas: Canvas, body: Layer, axes: Axes, decals?: Layer): void => {
  const [{ columns, faces, depths }, normals] = [body.raster, shadingNormalsOf(body.mesh)]
  const [[lx, ly, lz], [gx, gy, gz], [vx, vy, vz]] = [LIGHT, GLINT, [0, 0, 1]].map((way) =>
    [0, 1, 2].map((i) =>
      dot(
        way,
        axes.map((axis) => axis[i]),
      ),
    ),
  )
  const sample: Sample = {
    face: 0,
    weights: new Float64Array(3),
    slopes: new Float64Array(6),
    colour: new Float64Array(3),
  }
  const [{ weights, colour }, normal, sum, { ofFaces }] = [
    sample,
    new Float64Array(3),
    new Float64Array(3),
    normals,
  ]
  const isSharp = body.isSharp || body.wireframe || decals?.isSharp
  const bendAt = (at: number, step: number): number =>
    2 * depths[at] - (depths[Math.max(at - step, 0)] + depths[Math.min(at + step, depths.length - 1)])
  const isEven = (at: number): boolean => Math.abs(bendAt(at, 2)) + Math.abs(bendAt(at, 2 * columns)) < CLIFF

  const shade = (column: number, row: number, share: number): void => {
    const at = row * columns + column,
      face = faces[at]
    if (face < 0) return
    const x = (column + 0.5) / OVERSAMPLING,
      y = (row + 0.5) / OVERSAMPLING
    locate(sample, body, face, x, y)
    normals.at(face, weights, normal)
    const nx = normal[0],
      ny = normal[1],
      nz = normal[2]
    const scale =
      (vx * ofFaces[3 * face] + vy * ofFaces[3 * face + 1] + vz * ofFaces[3 * face + 2] < 0 ? -1 : 1) /
      Math.sqrt(nx * nx + ny * ny + nz * nz + 1e-9)
    let diffuse =
      0.5 +
      0.18 * Math.max(scale * (vx * nx + vy * ny + vz * nz), 0) +
      0.38 * Math.max(scale * (lx * nx + ly * ny + lz * nz), 0)
    if (body.wireframe) diffuse *= 1 - 0.45 * wireCover(sample)
    if (share < 1 && (bendAt(at, 2) > CLIFF || bendAt(at, 2 * columns) > CLIFF)) diffuse *= 0.62
    let shine = Math.max(scale * (gx * nx + gy * ny + gz * nz), 0)
    for (let squaring = 0; squaring < 5; squaring++) shine *= shine
    const top = decals && decals.raster.depths[at] + SKIN > depths[at] ? decals : body
    if (top !== body) locate(sample, top, top.raster.faces[at], x, y)
    top.paint(sample)
    for (let i = 0; i < 3; i++) sum[i] += share * (Math.min(colour[i] * diffuse + 14 * shine, 255) - 255)
  }

  const { width, height, data } = canvas
  const drawRow = (y: number): void => {
    for (let x = 0, row = OVERSAMPLING * y; x < width; x++) {
      const column = OVERSAMPLING * x,
        at = row * columns + column
      if ((faces[at] & faces[at + 1] & faces[at + columns] & faces[at + columns + 1]) < 0) continue
      sum[0] = sum[1] = sum[2] = 255
      if (!isSharp && isEven(at) && isEven(at + columns + 1)) shade(column, row, 1)
      else for (let k = 0; k < 4; k++) shade(column + (k & 1), row + (k >> 1), 1 / 4)
      for (let i = 0; i < 3; i++) data[3 * (y * width + x) + i] = sum[i]
    }
  }
  for (let y = 0; y < height; y++) drawRow(y)
}
