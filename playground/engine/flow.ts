import * as G from 'geotape/geodesic'
import { learn, samplesOf } from '../shown/flow.js'
import { confinement, dots, pause, type Scene } from './scene.js'

const [SHOWN, STEPS, REDRAW_STEPS] = [2500, 500, 6]

/** Training waits until the brush has rested for this long, because its preparation cannot be interrupted. */
const REST_MILLISECONDS = 250
/** Training is stuck if the mean loss of its last steps is above this fraction of that of its first steps. */
const [STUCK, COMPARED_STEPS] = [0.9, 10]

const totalOf = (points: [number, number][]): number => points.reduce((sum, [, loss]) => sum + loss, 0)

const statusOf = (points: [number, number][]): string => {
  const [step, loss] = points[points.length - 1]
  const text = `The loss is ${loss.toPrecision(3)}.`
  if (step < STEPS) return `Step ${step} of ${STEPS}. ${text}`
  return totalOf(points.slice(-COMPARED_STEPS)) < STUCK * totalOf(points.slice(0, COMPARED_STEPS))
    ? `Training has finished after ${STEPS} steps. ${text}`
    : `Training is stuck: ${STEPS} steps have hardly lowered the loss. Paint a smaller area.`
}

export const flow: Scene<'flow'> = async ({ paint }, { mesh, device, show, signal }) => {
  const starts = G.sample(mesh, SHOWN, { seed: 1 })
  const marksOf = (points: G.Points): ReturnType<typeof dots>[] => [dots(G.positions(points), '#bff1ff', 4)]
  if (!paint.some(Boolean))
    return show({ marks: marksOf(starts), status: 'Paint where the samples should go.' })
  show({ marks: marksOf(starts), status: "Computing the mesh's Laplacian eigenfunctions…" })
  await pause(REST_MILLISECONDS)
  if (signal.aborted) return

  const points: [number, number][] = []
  await learn(mesh, paint, {
    steps: STEPS,
    device,
    signal,
    onProgress: (model, loss) => {
      const { steps } = model.progress
      points.push([steps, loss])
      if (signal.aborted || (steps % REDRAW_STEPS > 0 && steps < STEPS)) return
      show({
        marks: marksOf(samplesOf(model)),
        status: statusOf(points) + confinement(mesh, 'Samples'),
        curve: { name: 'MeshFlow', caption: 'Loss by step', points },
      })
    },
  })
}
