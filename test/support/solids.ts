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
