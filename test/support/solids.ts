import { meshOf } from './helpers.js'

/** A closed cylinder as a CAD program makes it: long needles round the wall, and a fan on each lid. */
export const can = (sides) => {
  const turns = Array.from({ length: sides }, (_, i) => (2 * Math.PI * i) / sides)
  const rims = [-1, 1].flatMap((z) => turns.map((turn) => [Math.cos(turn), Math.sin(turn), z]))
  const faces = turns.flatMap((_, i) => {
    const next = (i + 1) % sides
    return [
      [i, next, sides + next],
      [i, sides + next, sides + i],
      [2 * sides, next, i],
      [2 * sides + 1, sides + i, sides + next],
    ]
  })
  return meshOf([...rims, [0, 0, -1], [0, 0, 1]], faces)
}

/** The kinds of `arbitraryMesh` that CAD programs make, and all that have no boundary. */
export const SOLIDS = ['prism', 'revolution', 'plate']
export const CLOSED = ['sphere', 'torus', ...SOLIDS]

/** An outline of radii and heights, turned round the z axis. A radius of zero is one vertex. */
export const turned = (outline, sides = 64) => {
  const positions = []
  const rings = outline.map(([r, z]) =>
    Array.from({ length: r ? sides : 1 }, (_, i) => {
      const turn = (2 * Math.PI * i) / sides
      return positions.push([r * Math.cos(turn), r * Math.sin(turn), z]) - 1
    }),
  )
  const faces = rings.slice(1).flatMap((upper, row) =>
    Array.from({ length: sides }, (_, i) => {
      const [[a, b], [d, c]] = [rings[row], upper].map((ring) => [
        ring[i % ring.length],
        ring[(i + 1) % ring.length],
      ])
      return [
        [a, b, c],
        [a, c, d],
      ]
    }).flat(),
  )
  return meshOf(
    positions,
    faces.filter((face) => new Set(face).size === 3),
  )
}

/** The unit cube. Vertex 4z + 2y + x is at (x, y, z). */
export const cube = () =>
  meshOf(
    Array.from({ length: 8 }, (_, v) => [v & 1, (v >> 1) & 1, v >> 2]),
    '0231 4576 0154 2673 0462 1375'.split(' ').flatMap((quad) =>
      [
        [0, 1, 2],
        [0, 2, 3],
      ].map((face) => face.map((k) => Number(quad[k]))),
    ),
  )

export const tetrahedron = () =>
  meshOf(
    [
      [0, 0, 0],
      [1, 0, 0],
      [0, 1, 0],
      [0, 0, 1],
    ],
    [
      [0, 2, 1],
      [0, 1, 3],
      [0, 3, 2],
      [1, 2, 3],
    ],
  )

/** Two triangles that meet at the origin, each with two of the four tips. */
export const bowTie = (...tips) =>
  meshOf(
    [[0, 0, 0], ...tips],
    [
      [0, 1, 2],
      [0, 3, 4],
    ],
  )
