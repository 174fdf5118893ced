// Solids of revolution as a CAD program meshes them, each with a far finer mesh that stands for its smooth surface.
import * as Mesh from 'geotape/mesh'

type Outline = readonly (readonly [radius: number, height: number])[]

/** A grid whose rows are put on the outline, and whose seam and poles are welded. */
const turned = (outline: Outline, sides: number): Mesh.Mesh => {
  const { faces } = Mesh.plane({ segments: [sides, outline.length - 1] })
  const positions = outline.flatMap(([radius, height]) =>
    Array.from({ length: sides + 1 }, (_, i) => {
      const turn = (2 * Math.PI * (i % sides)) / sides
      return [radius * Math.cos(turn), radius * Math.sin(turn), height]
    }),
  )
  return Mesh.orThrow(Mesh.fromArrays({ positions, faces }, { weld: true }))
}

/** A quarter circle from the wall, of radius 1, to the lid at height 2. */
const fillet = (radius: number, rows: number): Outline =>
  Array.from({ length: rows + 1 }, (_, row) => {
    const angle = (row * Math.PI) / 2 / rows
    return [1 - radius + radius * Math.cos(angle), 2 - radius + radius * Math.sin(angle)]
  })

/** The upper half of each outline, less the pole. The argument multiplies the rows of its arcs. */
const ENDS: Record<string, (times: number) => Outline> = {
  can: () => [[1, 2]],
  'with chamfers': () => [
    [1, 1.5],
    [0.75, 2],
  ],
  'with fillets': (times) => fillet(0.2, 4 * times),
  'with cones': () => [[1, 1]],
  'pressure vessel': (times) => fillet(1, 16 * times).slice(0, -1),
}

export const solids = (): [name: string, coarse: Mesh.Mesh, fine: Mesh.Mesh][] =>
  Object.entries(ENDS).map(([name, end]) => {
    const [coarse, fine] = [
      [64, 1],
      [2048, 8],
    ].map(([sides, times]) => {
      const top: Outline = [...end(times), [0, 2]]
      return turned([...top.map(([radius, height]) => [radius, -height] as const).reverse(), ...top], sides)
    })
    return [name, coarse, fine]
  })
