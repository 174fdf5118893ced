import * as G from 'geotape/geodesic'
import * as T from 'geotape/tensor'
import type { Marks } from '../protocol.js'
import { carried, fanOf } from '../shown/shoot.js'
import { dots, paths, pointsAt, type Scene } from './scene.js'
import { lengthText } from './units.js'

const [RAYS, SPREAD, FRAMES, ARROW] = [61, 1.1, 9, 0.09]
/** A geodesic is this many times as long as the drag. */
const GAIN = 3

const column = (from: number, to: number, count: number): T.Tensor =>
  T.expandDims(T.linspace(from, to, count), 1)

/** Arrows from the points, lifted a little so that a bulge does not hide them. */
const arrows = (at: G.Points, along: T.Tensor, across: T.Tensor, colour: string): Marks => {
  const place = (forward: number, aside: number): T.Tensor =>
    T.add(G.positions(at), T.mul(T.add(T.mul(along, forward), T.mul(across, aside)), ARROW))
  const corners = T.stack([place(0, 0), place(1, 0), place(0.7, 0.16), place(0.7, -0.16), place(1, 0)], 1)
  return {
    kind: 'lines',
    positions: T.unstack(T.to(corners, T.cpu)).map(T.toArray),
    colours: [colour],
    pixels: 3,
  }
}

export const shoot: Scene<'shoot'> = ({ from, drag }, { mesh, units, device, show }) => {
  const start = pointsAt(mesh, from, 1)
  const ahead = T.normalize(G.project(start, T.tensor([[...drag]])))
  const [aside, length] = [T.cross(G.normals(start), ahead), GAIN * Math.hypot(...drag)]
  const launch = T.to(T.mul(ahead, length), device)
  const fan = fanOf(start, launch, column(-SPREAD, SPREAD, RAYS))
  const [[stops, first], [, second]] = [T.add(ahead, aside), T.sub(ahead, aside)].map((axis) =>
    carried(start, T.mul(column(1 / FRAMES, 1, FRAMES), launch), T.normalize(axis)),
  )
  const stopped = fan.status.filter((status) => status === 'boundary').length
  const stopsText = stopped > 0 ? ` A boundary of the mesh stops ${stopped} of them early.` : ''
  show({
    marks: [
      paths(fan, ['#4fd6ff', '#c06bff'], 1.5),
      paths(fanOf(start, launch, T.zeros([1, 1])), ['#ffffff'], 3),
      arrows(stops, first, second, '#ffc24a'),
      arrows(stops, second, first, '#ff5d7e'),
      dots(G.positions(fan.end), '#d9a6ff', 6),
      dots(G.positions(start), '#ffffff', 14),
    ],
    status: `${RAYS} geodesics of length ${lengthText(length, units)}.${stopsText}`,
  })
}
