// Closed solids as CAD programs mesh them: exactly flat sides, sharp edges and long needles. `random` gives numbers from 0 to 1.
import earcut from 'earcut'
import { createMesh } from '../mesh/create.js'
import type { Mesh } from '../mesh/mesh.js'

type Random = () => number
type Pair = readonly [number, number]

/** A loop round a centre, with the radius and the shift along the loop, in steps, that `cornerAt` gives for each corner. */
const loop = (count: number, [x, y]: Pair, cornerAt: (index: number) => Pair): Pair[] =>
  Array.from({ length: count }, (_, i) => {
    const [radius, shift] = cornerAt(i)
    const angle = (2 * Math.PI * (i + shift)) / count
    return [x + radius * Math.cos(angle), y + radius * Math.sin(angle)]
  })

/** An anticlockwise outline, and clockwise holes in it, raised to a height. */
const extruded = (loops: readonly (readonly Pair[])[], height: number): Mesh => {
  const corners = loops.flat()
  let count = 0
  const starts = loops.map(({ length }) => (count += length) - length)
  const lid = earcut(corners.flat(), starts.slice(1))
  const walls = loops.flatMap(({ length }, own) =>
    Array.from({ length }, (_, i) => {
      const [a, b] = [starts[own] + i, starts[own] + ((i + 1) % length)]
      return [a, b, b + count, a, b + count, a + count]
    }),
  )
  return createMesh(
    Float64Array.from([-0.5, 0.5].flatMap((level) => corners.flatMap(([x, y]) => [x, y, level * height]))),
    Int32Array.from([...lid.toReversed(), ...lid.map((corner) => corner + count), ...walls.flat()]),
  )
}

/** Its outline has 3 corners or more, and may be concave. */
export const prism = (detail: number, random: Random): Mesh =>
  extruded([loop(3 + detail, [0, 0], () => [0.6 + 0.5 * random(), 0.3 * random()])], 0.4 + 1.6 * random())

/** A thin rectangular plate with one to three round holes through it. */
export const plate = (detail: number, random: Random): Mesh => {
  const [count, depth] = [1 + (detail % 3), 0.5 + 0.3 * random()]
  const holes = Array.from({ length: count }, (_, i) => {
    const centre = [(2 * i + 0.9 + 0.2 * random()) / count - 1, 0.3 * random() - 0.15] as const
    const corner = [0.12 + 0.12 * random(), random()] as const
    return loop(8 + detail, centre, () => corner).reverse()
  })
  const outline: Pair[] = [
    [-1, -depth],
    [1, -depth],
    [1, depth],
    [-1, depth],
  ]
  return extruded([outline, ...holes], 0.1 + 0.2 * random())
}

/** The radii and heights of a can's end, from its wall to its axis: flat, chamfered, filleted or pointed. */
const canEnd = (random: Random): Pair[] => {
  const [kind, size] = [Math.floor(4 * random()), 0.15 + 0.35 * random()]
  const rows = [0, 1, 4, 0][kind]
  const rim = Array.from({ length: rows + 1 }, (_, row): Pair => {
    const angle = (row * Math.PI) / 2 / (rows || 1)
    return [1 - size + size * Math.cos(angle), size * Math.sin(angle)]
  })
  return [...rim, [0, kind === 3 ? 2 * size : rim[rows][1]]]
}

/** A can round the z axis, whose wall is one row of needles. Its sides and tips are a little uneven, since symmetry makes ties. */
export const revolution = (detail: number, random: Random): Mesh => {
  const [sides, radius, half] = [10 + 3 * detail, 0.5 + 0.5 * random(), 0.3 + 0.6 * random()]
  const [lower, upper] = [-1, 1].map((sign) =>
    canEnd(random).map(([r, z]): Pair => [radius * r, sign * (half + radius * z)]),
  )
  const [positions, faces, shifts]: number[][] = [[], [], Array.from({ length: sides }, () => 0.2 * random())]
  const rings = [...lower.reverse(), ...upper].map(([r, z]) =>
    loop(r > 0 ? sides : 1, [0, 0], (i) => [r || 0.01, shifts[i]]).map(
      ([x, y]) => positions.push(x, y, z) / 3 - 1,
    ),
  )
  for (let row = 1; row < rings.length; row++)
    for (let i = 0; i < sides; i++) {
      const [[a, b], [d, c]] = [rings[row - 1], rings[row]].map((ring) => [
        ring[i % ring.length],
        ring[(i + 1) % ring.length],
      ])
      if (a !== b) faces.push(a, b, c)
      if (c !== d) faces.push(a, c, d)
    }
  return createMesh(Float64Array.from(positions), Int32Array.from(faces))
}
