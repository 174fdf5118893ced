import earcut from 'earcut'
import { mapAttributes, picked, type Attributes } from '../attributes/attribute.js'
import { crossOfSides } from '../measure.js'
import { repair, type Repair } from '../repair/kinds.js'
import { checkCounts, checkPolygonSize, type Polygons } from './reader.js'

/** The polygon's corners as seen along its mean normal, anticlockwise. */
const outlineOf = (positions: Float64Array, polygon: Int32Array): number[] => {
  const [normal, part] = [[0, 0, 0], new Float64Array(3)]
  for (let k = 2; k < polygon.length; k++) {
    crossOfSides(positions, polygon[0], polygon[k - 1], polygon[k], part)
    for (let axis = 0; axis < 3; axis++) normal[axis] += part[axis]
  }
  const sizes = normal.map(Math.abs)
  const up = sizes.indexOf(Math.max(...sizes))
  const axes = normal[up] > 0 ? [(up + 1) % 3, (up + 2) % 3] : [(up + 2) % 3, (up + 1) % 3]
  return [...polygon].flatMap((vertex) =>
    axes.map((axis) => positions[3 * vertex + axis] - positions[3 * polygon[0] + axis]),
  )
}

/** Triangles as places in the polygon, always two fewer than it has corners, so that no edge is lost. */
const split = (outline: readonly number[]): number[] => {
  const size = outline.length / 2
  const fan = Array.from({ length: size - 2 }, (_, k) => [0, k + 1, k + 2]).flat()
  const turnsBack = (k: number): boolean =>
    outline[2 * k] * outline[2 * k + 3] < outline[2 * k + 1] * outline[2 * k + 2]
  if (!fan.some((k, i) => i % 3 === 1 && turnsBack(k))) return fan

  const ears = earcut(outline)
  // Corners in rising order keep the polygon's winding.
  const triangles = ears.flatMap((_, i) => (i % 3 === 0 ? ears.slice(i, i + 3).sort((a, b) => a - b) : []))
  // Earcut leaves out corners on a straight side. Zero-area faces bring them back.
  const used = [...new Set(ears)].sort((a, b) => a - b)
  used.forEach((from, i) => {
    const to = used[i + 1] ?? used[0] + size
    for (let k = from + 1; k < to; k++) triangles.push(from, k % size, (k + 1) % size)
  })
  return triangles.length === fan.length ? triangles : fan
}

/** So many of the earlier polygons with the same least vertex are compared with a new one. */
const MOST_COMPARED = 16

/** Gives a function that splits each polygon in turn. One that was written before, either way round, gets the same triangles. */
const splitter = (
  positions: Float64Array,
  corners: Int32Array,
  sizes: Int32Array,
): ((number: number, from: number) => number[]) => {
  const [heads, links, starts] = [positions.length / 3, sizes.length, sizes.length].map((length) =>
    new Int32Array(length).fill(-1),
  )
  const polygonOf = (number: number): Int32Array =>
    corners.subarray(starts[number], starts[number] + sizes[number])
  const triangles = (places: readonly number[]): number[][] =>
    Array.from({ length: places.length / 3 }, (_, i) => places.slice(3 * i, 3 * i + 3).sort((a, b) => a - b))
  return (number, from) => {
    starts[number] = from
    const [polygon, size] = [polygonOf(number), sizes[number]]
    const own = split(outlineOf(positions, polygon))
    let least = 0
    for (let k = 1; k < size; k++) if (polygon[k] < polygon[least]) least = k
    for (
      let other = heads[polygon[least]], left = MOST_COMPARED;
      other >= 0 && left-- > 0;
      other = links[other]
    ) {
      if (sizes[other] !== size) continue
      const first = corners.indexOf(polygon[least], starts[other]) - starts[other]
      const step =
        corners[starts[other] + ((first + 1) % size)] === polygon[(least + 1) % size] ? 1 : size - 1
      const placeOf = (k: number): number => (least + step * (k - first + size)) % size
      let k = 0
      while (k < size && corners[starts[other] + k] === polygon[placeOf(k)]) k++
      if (k < size) continue
      const same = triangles(split(outlineOf(positions, polygonOf(other))).map(placeOf))
      return String(same.toSorted()) === String(triangles(own).sort()) ? own : same.flat()
    }
    links[number] = heads[polygon[least]]
    heads[polygon[least]] = number
    return own
  }
}

/** Each polygon becomes consecutive triangles: a fan from its first corner, unless that would fold over. */
export const triangulate = ({
  positions,
  corners,
  sizes,
  attributes,
}: Polygons): { faces: Int32Array; repairs: Repair[]; attributes?: () => Attributes } => {
  if (!sizes || corners.length === 3 * sizes.length) return { faces: corners, repairs: [], attributes }
  const count = corners.length - 2 * sizes.length
  checkCounts(0, count)
  const [places, polygons] = [new Int32Array(3 * count), new Int32Array(count)]
  const [firstFaces, splitPolygon] = [[] as number[], splitter(positions, corners, sizes)]
  let [from, to] = [0, 0]
  for (const [number, size] of sizes.entries()) {
    checkPolygonSize(size)
    polygons.fill(number, to / 3, to / 3 + size - 2)
    if (size > 3) firstFaces.push(to / 3)
    for (const place of size > 3 ? splitPolygon(number, from) : [0, 1, 2]) places[to++] = from + place
    from += size
  }
  const rows = { corner: places, face: polygons }
  return {
    faces: places.map((place) => corners[place]),
    repairs: repair('polygons', firstFaces),
    attributes:
      attributes &&
      (() =>
        mapAttributes(attributes(), (own) =>
          own.by === 'vertex' ? own : picked(own, rows[own.by], own.by),
        )),
  }
}
