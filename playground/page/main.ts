// Joins the controls, the view and the worker.
import type { DeviceName, Job, Reply, Request, Surface } from '../protocol.js'
import type { Pointer } from './drag.js'
import { startEngine } from './engine.js'
import { startGesture, type Gesture } from './gesture.js'
import { startMeshControls } from './meshes.js'
import { offerMore } from './more.js'
import { painted } from './paint.js'
import { byId, choices, choose, form, notify, setBusy, write } from './panel.js'
import { firstSketch, type Sketch } from './sketch.js'
import { createStage } from './stage.js'
import { createView, type View } from './view.js'

const jobOf = ({ from, drag, target, around, paint, handles, decal, loop, middle, focus }: Sketch): Job => {
  const { mode, gradient, method, line, size, unit } = choices()
  const jobs: Record<Job['kind'], Job> = {
    shoot: { kind: 'shoot', from, drag },
    aim: { kind: 'aim', target, gradient },
    measure: { kind: 'measure', line, handles: handles[line] },
    decal: { kind: 'decal', place: decal, size: Number(size) },
    pattern: { kind: 'pattern', loop, around: middle, unit },
    lens: { kind: 'lens', focus },
    cells: { kind: 'cells', around, method },
    flow: { kind: 'flow', paint },
  }
  return jobs[mode]
}

/** What follows the first sentence of an error about the GPU is advice for programmers. */
const causeOf = (message: string): string => message.split('. ')[0]

const start = (view: View): void => {
  const stage = createStage(view)
  let open: { readonly surface: Surface; sketch: Sketch } | undefined
  let gesture: Gesture | undefined
  /** The device that the scenes run on. WebGL takes over only once it has been timed, which shows that it works. */
  let device: DeviceName = 'cpu'
  /** Frames of earlier runs are still shown during a drag, but not those from before the picture was cleared. */
  let [latestId, oldestShownId] = [0, 0]

  const run = (): void => {
    if (!open) return
    const job = jobOf(open.sketch)
    if (job.kind === 'flow') view.setColours(painted(job.paint))
    setBusy(true)
    // Scenes that offer no choice of device do not depend on one.
    engine.send({ kind: 'run', id: ++latestId, job, device: byId('devices').hidden ? 'cpu' : device })
  }

  const clear = (): void => {
    oldestShownId = latestId + 1
    stage.clear(choices().mode)
    if (open) write('status', 'Working…')
  }

  const restart = (): void => {
    gesture = undefined
    clear()
    run()
  }

  const switchTo = (next: DeviceName): void => {
    if (next === device) return
    device = next
    if (!byId('devices').hidden) run()
  }

  const time = (): void => {
    write(`time-${choices().device}`, 'timing…')
    engine.send({ kind: 'time', device: choices().device })
  }

  const onLoaded = (reply: Extract<Reply, { kind: 'loaded' }>): void => {
    const { surface } = reply.model
    // Closing or opening the seams leaves the shape as it is, so the camera and the handles stay. The paint is by vertex, and cannot.
    const isSameShape = meshes.onLoaded(reply)
    stage.setSurface(surface, isSameShape)
    const first = firstSketch(surface, view)
    open = { surface, sketch: open && isSameShape ? { ...open.sketch, paint: first.paint } : first }
    // Lens has a sheet of its own, and would not show a file that was dropped on it.
    if (choices().mode === 'lens' && choices().shape === 'file') choose('mode', 'shoot')
    for (const name of ['cpu', 'gpu']) write(`time-${name}`, 'choose to time')
    time()
    restart()
  }

  const leaveGpu = (message: string): void => {
    notify('error', `WebGL could not compute, so the scenes run on the CPU (${causeOf(message)}).`)
    choose('device', 'cpu')
    write('time-gpu', 'not available')
    write('renderer', '')
    switchTo('cpu')
  }

  const onFailed = (message: string, during?: Request): void => {
    if (during?.kind === 'load') {
      meshes.onFailed(message)
      if (!open) write('status', 'No mesh is open.')
    } else if (during?.kind === 'check') {
      notify('error', `The GPU could not be checked (${causeOf(message)}).`)
      write('report', '')
    } else if (during && 'device' in during && during.device === 'gpu') leaveGpu(message)
    else if (during?.kind === 'time') {
      notify('error', `The CPU could not be timed: ${message}`)
      write('time-cpu', 'not available')
    } else if (during?.kind !== 'run' || during.id === latestId) {
      notify('error', `The scene has stopped: ${message}`)
      write('status', 'Stopped by an error. Drag on the mesh, or choose a scene, to go on.')
      setBusy(false)
    }
  }

  const onReply = (reply: Reply): void => {
    if (reply.kind === 'frame') {
      if (reply.id >= oldestShownId) stage.show(reply.frame)
    } else if (reply.kind === 'finished') {
      if (reply.id === latestId) setBusy(false)
    } else if (reply.kind === 'loaded') onLoaded(reply)
    else if (reply.kind === 'timed') {
      write(`time-${reply.device}`, `${reply.milliseconds.toFixed(0)} ms`)
      if (reply.device !== choices().device) return
      write('renderer', reply.renderer)
      switchTo(reply.device)
    } else if (reply.kind === 'checked') {
      write('report', reply.report)
      byId('report').scrollIntoView({ block: 'nearest' })
    } else onFailed(reply.message, reply.during)
  }

  const onDrag = (pointer: Pointer): void => {
    if (!open) return
    const [{ mode, line }, { phase }] = [choices(), pointer]
    if (phase === 'start') gesture = startGesture(open.sketch, open.surface, mode, line)
    if (!gesture) return
    if (phase === 'cancel') {
      open.sketch = gesture.before
      return mode === 'aim' ? run() : restart()
    }
    if (phase === 'start' && (mode === 'pattern' || mode === 'cells')) clear()
    if (gesture.apply(pointer)) run()
    if (mode !== 'pattern') return
    view.setMarks([{ kind: 'lines', positions: [gesture.stroke.flat()], colours: ['#ffc24a'], pixels: 4 }])
    write('status', phase === 'end' ? 'Working…' : 'Let go to close the loop.')
  }

  const engine = startEngine(onReply)
  const meshes = startMeshControls((opening) => engine.send({ kind: 'load', ...opening }))
  view.onDrag(onDrag)
  clear()

  form.addEventListener('change', ({ target }) => {
    const { name } = target as HTMLInputElement
    notify('error', '')
    if (name === 'device') {
      if (choices().device === 'cpu') switchTo('cpu')
      time()
    } else if (name === 'mode' || name === 'line') restart()
    else if (name === 'gradient' || name === 'method' || name === 'unit') run()
  })
  byId('size').addEventListener('input', run)
  byId('clear').addEventListener('click', () => {
    open?.sketch.paint.fill(0)
    restart()
  })
  byId('check').addEventListener('click', () => {
    write('report', 'Comparing WebGL with the CPU…')
    engine.send({ kind: 'check' })
  })
}

const viewOrNone = (): View | undefined => {
  try {
    return createView(byId('view'))
  } catch {
    return undefined
  }
}

addEventListener('error', ({ message }) => notify('error', `The page has a fault: ${message}`))
byId('view').addEventListener('webglcontextlost', () =>
  notify(
    'error',
    'The browser has taken WebGL away from this page. If the picture does not return, reload the page.',
  ),
)
byId('view').addEventListener('webglcontextrestored', () => notify('error', ''))
for (const id of ['error', 'seams'] as const)
  byId(id)
    .querySelector('.dismiss')
    ?.addEventListener('click', () => notify(id, ''))
document.querySelectorAll<HTMLElement>('.more').forEach(offerMore)

const view = viewOrNone()
if (view) start(view)
else {
  document.body.replaceChildren(byId('unsupported'))
  byId('unsupported').hidden = false
}
