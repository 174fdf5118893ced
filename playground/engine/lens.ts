import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as T from 'geotape/tensor'
import { gradientOf, raised } from '../shown/lens.js'
import { TOLERANCE } from './aiming.js'
import { dots, paths, pause, pointsAt, type Scene } from './scene.js'

const [RAYS, STEPS, REDRAW_STEPS] = [40, 400, 10]
const [WIDTH, HEIGHT, FURTHEST_FOCUS] = [2.7, 1.6, 0.45]

const sheet = Mesh.plane({ width: WIDTH, height: HEIGHT, segments: [44, 56] })
const starts = G.closest(
  sheet,
  T.stack([T.full([RAYS], 0.01 - WIDTH / 2), T.linspace(-0.33, 0.34, RAYS), T.zeros([RAYS])], 1),
)
/** How far each vertex moves under a unit load: upward, and hardly at all far from the lens. */
const give = T.mul(
  T.exp(
    T.mul(
      T.sum(T.square(T.sub(G.vertexPositions(sheet), T.tensor([-0.45, 0, 0]))), { axis: 1, keepdims: true }),
      -4,
    ),
  ),
  T.tensor([0, 0, 1]),
)

const statusOf = (step: number, miss: number): string => {
  const text = `The mean miss is ${miss.toFixed(4)}, on a sheet of length ${WIDTH}.`
  if (miss < TOLERANCE) return `The geodesics meet at the focus after ${step} steps. ${text}`
  return step < STEPS ? `Step ${step}. ${text}` : `The lens is stuck after ${step} steps. ${text}`
}

export const lens: Scene<'lens'> = async ({ focus: wanted }, { show, signal }) => {
  const focus = pointsAt(
    sheet,
    [WIDTH / 2, Math.min(Math.max(wanted, -FURTHEST_FOCUS), FURTHEST_FOCUS), 0],
    1,
  )
  const optimizer = NN.adam({ learningRate: NN.cosineSchedule({ from: 0.02, steps: STEPS }) })
  const points: [number, number][] = []
  // A flat sheet has no gradient, since it bends rays only at second order.
  let state = optimizer.init(T.full([sheet.vertexCount, 1], 0.05))
  for (
    ;
    state.step <= STEPS && !signal.aborted;
    state = optimizer.step(state, gradientOf(state.params, give, starts, focus))
  ) {
    if (state.step % REDRAW_STEPS > 0) continue
    const surface = raised(sheet, give, state.params)
    const rays = G.trace(G.on(surface, starts), T.broadcastTo(T.tensor([10, 0, 0]), [RAYS, 3]), {
      paths: true,
    })
    const miss = T.toNumber(T.mean(G.distance(rays.end, G.on(surface, focus), { exact: true })))
    points.push([state.step, miss])
    show({
      marks: [paths(rays, ['#4fd6ff', '#ffffff'], 1.5), dots(G.positions(focus), '#ffc24a', 18)],
      surface: { positions: surface.positions, faces: surface.faces },
      status: statusOf(state.step, miss),
      curve: { name: 'Adam', caption: 'Mean miss by step', points },
    })
    if (miss < TOLERANCE) return
    await pause(20)
  }
}
