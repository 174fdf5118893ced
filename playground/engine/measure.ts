import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'
import { bezier, sidesOf, tighter } from '../shown/measure.js'
import { dots, paths, pause, type Scene } from './scene.js'
import { lengthText } from './units.js'

const [CURVE_POINTS, LOOP_STEPS] = [48, 150]
/** A loop that has shrunk to this fraction of its length has slipped off. */
const SLIPPED = 0.05
/** A loop is tight when a step shortens it by less than this fraction. */
const TIGHT = 1e-5

const lengthOf = (route: G.Route): number => T.toNumber(T.sum(route.length))

export const measure: Scene<'measure'> = async ({ line, handles }, { mesh, units, show, signal }) => {
  const held = G.closest(mesh, T.tensor(handles.map((place) => [...place])))
  const [given, knobs] = [sidesOf(held, line === 'loop'), dots(G.positions(held), '#ffc24a', 18)]
  if (lengthOf(given) === Infinity)
    return show({
      marks: [knobs],
      status: 'No path joins the handles, because they lie on separate connected components of the mesh.',
    })
  const showLine = (route: G.Route, status: string, points?: [number, number][]): void =>
    show({
      marks: [
        ...(route === given ? [] : [paths(given, ['#93a0b8'], 1.5)]),
        paths(route, ['#4fd6ff'], 4),
        knobs,
      ],
      status,
      curve: points && { name: 'Loop', caption: 'Length by step', points },
    })
  const textOf = (route: G.Route): string => lengthText(lengthOf(route), units)
  if (line === 'path') return showLine(given, `The shortest path is ${textOf(given)} long.`)
  if (line === 'curve') {
    const curve = sidesOf(
      bezier(
        handles.map((_, i) => G.gather(held, [i])),
        T.linspace(0, 1, CURVE_POINTS),
      ),
      false,
    )
    return showLine(curve, `The Bézier curve is ${textOf(curve)} long.`)
  }
  const points: [number, number][] = []
  for (let step = 0, loop = held, before = Infinity; !signal.aborted; step++, loop = tighter(loop)) {
    const sides = sidesOf(loop, true)
    const length = lengthOf(sides)
    const report = (status: string): void => showLine(sides, status, points)
    points.push([step, length * units.scale])
    if (length <= SLIPPED * lengthOf(given))
      return report('The loop has slipped off. Put it round a neck or a handle.')
    if (before - length < TIGHT * length)
      return report(`The loop is tight, and ${textOf(sides)} long. Further steps do not shorten it.`)
    if (step === LOOP_STEPS)
      return report(
        `Stopped after ${step} steps. The loop is ${textOf(sides)} long, and was still shrinking.`,
      )
    report(`Step ${step}: the loop is ${textOf(sides)} long.`)
    before = length
    await pause(30)
  }
}
