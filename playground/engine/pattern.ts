import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import type { Frame, Units, Vector } from '../protocol.js'
import { cutRound, patternOf } from '../shown/pattern.js'
import { enclosedBy } from './enclosed.js'
import { paths, pointsAt, type Scene } from './scene.js'
import { areaText, sheetFor } from './units.js'

/** Before a loop is drawn, the scene shows a circle with the first of these radii that has a pattern. */
const RADII = [0.42, 0.25, 0.12, 0.05]
const RING_POINTS = 48

const ringRound = (mesh: Mesh.Mesh, place: Vector, radius: number): G.Points => {
  const middle = pointsAt(mesh, place, RING_POINTS)
  const ahead = T.gather(G.randomDirections(middle, { seed: 1 }), new Int32Array(RING_POINTS))
  const angles = T.reshape(T.mul(T.arange(RING_POINTS), (2 * Math.PI) / RING_POINTS), [RING_POINTS, 1])
  const outward = T.add(T.mul(T.cos(angles), ahead), T.mul(T.sin(angles), T.cross(G.normals(middle), ahead)))
  return G.exp(middle, T.mul(outward, radius))
}

/** No path joins separate connected components, so the loop keeps to the component that has most of the positions. */
const drawnOn = (mesh: Mesh.Mesh, places: readonly Vector[]): G.Points => {
  const [points, partOf] = [
    G.closest(mesh, T.tensor(places.map((place) => [...place]))),
    Mesh.faceParts(mesh),
  ]
  const parts = Array.from(points.faces, (face) => partOf[face])
  const groups = [...new Set(parts)].map((part) => [...parts.keys()].filter((i) => parts[i] === part))
  const longest = groups.reduce((a, b) => (b.length > a.length ? b : a))
  return G.gather(points, longest)
}

const laidFlat = (piece: Mesh.Mesh, units: Units, unit: Mesh.Unit): Omit<Frame, 'marks'> => {
  const [flat, stretch, svg] = patternOf(piece, sheetFor(Math.sqrt(Mesh.area(piece)), units, unit))
  const [factors, areas, area] = [T.toArray(stretch), Mesh.faceAreas(piece), Mesh.area(piece)]
  const strains = areas.map((_, face) => Math.max(factors[2 * face] - 1, 1 - factors[2 * face + 1]))
  const mean = strains.reduce((sum, strain, face) => sum + strain * areas[face], 0) / area
  return {
    pattern: { positions: piece.positions, faces: piece.faces, flat: T.toArray(flat), strains, svg },
    status: `The piece has an area of ${areaText(area, units)}. Laid flat, it is stretched or squeezed by ${(100 * mean).toFixed(1)}% on average.`,
  }
}

const frameOf = (drawn: G.Points, units: Units, unit: Mesh.Unit): Frame => {
  const cut = cutRound(drawn)
  const [marks, piece] = [[paths(cut, ['#4fd6ff'], 4)], enclosedBy(cut)]
  if (typeof piece === 'string') return { marks, status: piece }
  try {
    return { marks, ...laidFlat(piece, units, unit) }
  } catch (error) {
    // A file may have a fault for which flattening throws, such as three faces at an edge. The advice after the cause is for programmers.
    const cause = /^flatten: ([^;]*)/.exec((error as Error).message)?.[1]
    if (!cause) throw error
    return { marks, status: `The piece has no pattern: ${cause}.` }
  }
}

export const pattern: Scene<'pattern'> = ({ loop, around, unit }, { mesh, units, show }) => {
  if (loop) return show(frameOf(drawnOn(mesh, loop), units, unit))
  for (const radius of RADII) {
    const frame = frameOf(ringRound(mesh, around, radius), units, unit)
    if (frame.pattern || radius === RADII.at(-1)) return show(frame)
  }
}
