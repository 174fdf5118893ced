import { decalAt } from '../shown/decal.js'
import type { Scene } from './scene.js'
import { lengthText } from './units.js'

export const decal: Scene<'decal'> = ({ place, size }, { mesh, units, show }) => {
  const [patch, area] = decalAt(mesh, [...place], size)
  show({
    marks: [],
    patch,
    status: `The decal's side is ${lengthText(size, units)}. It covers ${((100 * area) / size ** 2).toFixed(0)}% of the area of a flat square of that side.`,
  })
}
