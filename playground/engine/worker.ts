// Serves the page's requests for one mesh. A scene runs until it finishes or another replaces it, and other requests are served between its steps.
import { deviceReport } from 'geotape/check'
import * as Mesh from 'geotape/mesh'
import type { Job, Reply, Request, Units } from '../protocol.js'
import { aim } from './aim.js'
import { cells } from './cells.js'
import { decal } from './decal.js'
import { deviceNamed, liveGpu, millisecondsToTrace, rendererOf } from './devices.js'
import { flow } from './flow.js'
import { lens } from './lens.js'
import { load } from './load.js'
import { measure } from './measure.js'
import { pattern } from './pattern.js'
import { pause, type Scene } from './scene.js'
import { shoot } from './shoot.js'

const SCENES = { shoot, aim, measure, decal, pattern, lens, cells, flow }

let mesh: Mesh.Mesh
let units: Units
let [scenes, running] = [Promise.resolve(), new AbortController()]

const reply = (message: Reply): void => postMessage(message)

const play = async (request: Extract<Request, { kind: 'run' }>, signal: AbortSignal): Promise<void> => {
  // A drag sends requests faster than they are served, and only the latest matters.
  await pause()
  if (signal.aborted) return
  const { id, job } = request
  await (SCENES[job.kind] as Scene<Job['kind']>)(job, {
    mesh,
    units,
    device: await deviceNamed(request.device),
    signal,
    show: (frame) => reply({ kind: 'frame', id, frame }),
  })
  reply({ kind: 'finished', id })
}

const serve = async (request: Request): Promise<void> => {
  if (request.kind === 'restore') {
    mesh = Mesh.orThrow(Mesh.fromArrays(request.model.surface))
    units = request.model.units
  } else if (request.kind === 'load') {
    const { mesh: copy, ...loaded } = await load(request)
    mesh = copy
    units = loaded.model.units
    reply({ kind: 'loaded', ...loaded })
  } else if (request.kind === 'time') {
    const device = await deviceNamed(request.device)
    reply({
      ...request,
      kind: 'timed',
      milliseconds: millisecondsToTrace(mesh, device),
      renderer: rendererOf(device),
    })
  } else if (request.kind === 'check') reply({ kind: 'checked', report: deviceReport(await liveGpu()).text })
  else {
    running.abort()
    const { signal } = (running = new AbortController())
    const played = scenes.then(() => play(request, signal))
    scenes = played.catch(() => undefined)
    await played
  }
}

onmessage = ({ data: request }: MessageEvent<Request>): void =>
  void serve(request).catch((error: Error) =>
    reply({ kind: 'failed', during: request, message: error.message }),
  )
