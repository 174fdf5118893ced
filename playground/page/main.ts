// Joins the controls, the view and the worker.
import type { GradientScheme } from 'geotape/geodesic'
import type { DeviceName, Frame, Job, Line, Reply, Source, Surface, Vector } from '../protocol.js'
import { drawChart } from './chart.js'
import { showCode } from './code.js'
import { startEngine } from './engine.js'
import { bare, dab, painted, raised, tessellated } from './paint.js'
import { createCard } from './pattern.js'
import { extend, firstSketch, loopOf, nearestTo, type Sketch } from './sketch.js'
import { createView, type Pointer } from './view.js'

interface Choices {
  readonly mode: Job['kind']
  readonly gradient: GradientScheme
  readonly method: 'lloyd' | 'lbfgs'
  readonly line: Line
  readonly size: string
  readonly device: DeviceName
  readonly shape: Source
}

const byId = <E extends HTMLElement>(id: string): E => document.getElementById(id) as E
const form = byId<HTMLFormElement>('panel')
const choices = (): Choices => Object.fromEntries(new FormData(form)) as unknown as Choices

let sketch: Sketch | undefined
/** The handle that is being dragged, and whether the lens's sheet stands in for the mesh. */
let [held, hasSheet] = [undefined as number | undefined, false]
/** The loop that is being drawn. */
let stroke: Vector[] = []
let [latestId, oldestShownId] = [0, 0]
const curves = new Map<string, NonNullable<Frame['curve']>>()

const showOnCard = createCard(byId('card'))

const showError = (message: string): void => {
  Object.assign(byId('error'), { textContent: message, hidden: message === '' })
}

const run = (): void => {
  if (!sketch) return
  const { mode, gradient, method, line, size, device } = choices()
  const { from, drag, target, around, paint, handles, decal, loop, middle, focus } = sketch
  const jobs: Record<Job['kind'], Job> = {
    shoot: { kind: 'shoot', from, drag },
    aim: { kind: 'aim', target, gradient },
    measure: { kind: 'measure', line, handles: handles[line] },
    decal: { kind: 'decal', place: decal, size: Number(size) },
    pattern: { kind: 'pattern', loop, around: middle },
    lens: { kind: 'lens', focus },
    cells: { kind: 'cells', around, method },
    flow: { kind: 'flow', paint },
  }
  engine.send({ kind: 'run', id: ++latestId, job: jobs[mode], device })
}

const showSurface = (surface: Surface): void => {
  view.setSurface(surface)
  view.lookFrom([0.6, 0.9, 4.1])
  hasSheet = false
}

/** Clears the picture, and drops the frames that are still on their way. */
const reset = (): void => {
  const { mode } = choices()
  document.body.dataset.mode = mode
  showCode(byId('code'), mode)
  if (sketch && hasSheet) showSurface(sketch.surface)
  oldestShownId = latestId + 1
  curves.clear()
  drawChart(byId('chart'), [])
  byId('status').textContent = 'Working…'
  showOnCard('')
  stroke = []
  view.setMarks([])
  if (sketch) view.setColours(mode === 'flow' ? painted(sketch.paint) : bare)
}

const show = ({ marks, status, cells, curve, patch, pattern, surface }: Frame): void => {
  if (surface) {
    view.setSurface(surface)
    view.setColours(raised(surface))
    if (!hasSheet) view.lookFrom([0, -2.9, 3.1])
    hasSheet = true
  }
  view.setMarks(marks, patch, pattern)
  showOnCard(pattern ?? status)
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
  showSurface(surface)
  sketch = firstSketch(surface, view)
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
  const { mode, line } = choices()
  if (mode === 'shoot' && Math.hypot(...drag) > 0.01) Object.assign(sketch, { from, drag })
  else if (mode === 'aim' && place) sketch.target = place
  else if (mode === 'decal' && place) sketch.decal = place
  else if (mode === 'lens' && place) sketch.focus = place[1]
  else if (mode === 'measure') {
    held ??= nearestTo(from, sketch.handles[line])
    if (place) sketch.handles[line][held] = place
    if (isReleased) held = undefined
  } else if (mode === 'pattern') {
    if (stroke.length === 0) reset()
    extend(stroke, place ?? stroke.at(-1) ?? from)
    view.setMarks([{ kind: 'lines', positions: [stroke.flat()], colours: ['#ffc24a'], pixels: 4 }])
    byId('status').textContent = isReleased ? 'Working…' : 'Let go to close the loop.'
    if (!isReleased) return
    sketch.loop = loopOf(stroke.splice(0))
  } else if (mode === 'cells' && isReleased) {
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
    if (input.name === 'mode' || input.name === 'line') reset()
    run()
  }
})
byId('size').addEventListener('input', run)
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
