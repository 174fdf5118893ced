// Joins the controls, the view and the worker.
import type { GradientScheme } from 'geotape/geodesic'
import type { DeviceName, Frame, Job, Reply, Source, Surface, Vector } from '../protocol.js'
import { drawChart } from './chart.js'
import { startEngine } from './engine.js'
import { bare, dab, painted, tessellated } from './paint.js'
import { createView, type Pointer } from './view.js'

interface Choices {
  readonly mode: Job['kind']
  readonly gradient: GradientScheme
  readonly method: 'lloyd' | 'lbfgs'
  readonly device: DeviceName
  readonly shape: Source
}

/** The mesh, and what has been done on it with the pointer. */
interface Sketch {
  readonly surface: Surface
  readonly paint: Float32Array
  from: Vector
  drag: Vector
  target: Vector
  around: Vector
}

const byId = <E extends HTMLElement>(id: string): E => document.getElementById(id) as E
const form = byId<HTMLFormElement>('panel')
const choices = (): Choices => Object.fromEntries(new FormData(form)) as unknown as Choices

let sketch: Sketch | undefined
let [latestId, oldestShownId] = [0, 0]
const curves = new Map<string, NonNullable<Frame['curve']>>()

const showError = (message: string): void => {
  Object.assign(byId('error'), { textContent: message, hidden: message === '' })
}

const run = (): void => {
  if (!sketch) return
  const { mode, gradient, method, device } = choices()
  const { from, drag, target, around, paint } = sketch
  const jobs: Record<Job['kind'], Job> = {
    shoot: { kind: 'shoot', from, drag },
    aim: { kind: 'aim', target, gradient },
    cells: { kind: 'cells', around, method },
    flow: { kind: 'flow', paint },
  }
  engine.send({ kind: 'run', id: ++latestId, job: jobs[mode], device })
}

/** Clears the picture, and drops the frames that are still on their way. */
const reset = (): void => {
  const { mode } = choices()
  document.body.dataset.mode = mode
  oldestShownId = latestId + 1
  curves.clear()
  drawChart(byId('chart'), [])
  byId('status').textContent = 'Working…'
  view.setMarks([])
  if (sketch) view.setColours(mode === 'flow' ? painted(sketch.paint) : bare)
}

const show = ({ marks, status, cells, curve }: Frame): void => {
  view.setMarks(marks)
  byId('status').textContent = status
  if (cells) view.setColours(tessellated(cells))
  if (curve) drawChart(byId('chart'), [...curves.set(curve.name, curve).values()])
}

const timeAndRun = (): void => {
  const { device } = choices()
  byId(`time-${device}`).textContent = 'timing…'
  engine.send({ kind: 'time', device })
  run()
}

const begin = (surface: Surface): void => {
  view.setSurface(surface)
  const [paint, middle] = [new Float32Array(surface.positions.length / 3), view.placeNear(0.1, -0.25)]
  for (const [x, y] of [
    [-0.35, 0.1],
    [0.3, -0.1],
    [-0.05, -0.4],
  ])
    dab(paint, surface, view.placeNear(x, y))
  sketch = {
    surface,
    paint,
    from: view.placeNear(0.42, -0.35),
    drag: [-0.42, 0.17, 0],
    target: middle,
    around: middle,
  }
  for (const device of ['cpu', 'gpu']) byId(`time-${device}`).textContent = 'choose to time'
  reset()
  timeAndRun()
}

const onReply = (reply: Reply): void => {
  if (reply.kind === 'frame') {
    if (reply.id >= oldestShownId) show(reply.frame)
  } else if (reply.kind === 'loaded') {
    byId('facts').textContent = reply.facts
    begin(reply.surface)
  } else if (reply.kind === 'timed') {
    byId(`time-${reply.device}`).textContent = `${reply.milliseconds.toFixed(0)} ms`
    byId('renderer').textContent = reply.renderer
  } else if (reply.kind === 'checked') {
    byId('report').textContent = reply.report
    byId('report').scrollIntoView({ block: 'nearest' })
  } else {
    showError(reply.message)
    if (reply.during?.kind === 'time') byId(`time-${reply.during.device}`).textContent = 'not available'
    else if (reply.during?.kind === 'check') byId('report').textContent = ''
    else if (reply.during?.kind === 'load') run()
    else byId('status').textContent = ''
  }
}

const onDrag = ({ place, from, drag, isReleased }: Pointer): void => {
  if (!sketch) return
  const { mode } = choices()
  if (mode === 'shoot' && Math.hypot(...drag) > 0.01) Object.assign(sketch, { from, drag })
  else if (mode === 'aim' && place) sketch.target = place
  else if (mode === 'cells' && isReleased) {
    sketch.around = place ?? from
    reset()
  } else if (mode === 'flow') {
    if (place) dab(sketch.paint, sketch.surface, place)
    view.setColours(painted(sketch.paint))
    if (!isReleased) return engine.send({ kind: 'stop' })
  } else return
  run()
}

const open = (source: Source | undefined): void => {
  if (!source) return
  showError('')
  if (typeof source !== 'string')
    for (const shape of form.querySelectorAll<HTMLInputElement>('[name=shape]')) shape.checked = false
  engine.send({ kind: 'load', source })
}

addEventListener('error', ({ message }) => showError(message))
const view = createView(byId('view'), onDrag)
const engine = startEngine(onReply)

form.addEventListener('change', ({ target }) => {
  const input = target as HTMLInputElement
  showError('')
  if (input.type === 'file') {
    open(input.files?.[0])
    input.value = ''
  } else if (input.name === 'shape') open(choices().shape)
  else if (input.name === 'device') timeAndRun()
  else {
    if (input.name === 'mode') reset()
    run()
  }
})
byId('clear').addEventListener('click', () => {
  sketch?.paint.fill(0)
  reset()
  run()
})
byId('check').addEventListener('click', () => {
  byId('report').textContent = 'Comparing WebGL with the CPU…'
  engine.send({ kind: 'check' })
  run()
})
addEventListener('dragover', (event) => event.preventDefault())
addEventListener('drop', (event) => {
  event.preventDefault()
  open(event.dataTransfer?.files[0])
})
open(choices().shape ?? 'bunny')
