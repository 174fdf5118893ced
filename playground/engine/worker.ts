// Takes the page's requests in order. A scene runs on until the next request aborts it.
import { deviceReport } from 'geotape/check'
import * as Mesh from 'geotape/mesh'
import type { Job, Reply, Request } from '../protocol.js'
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
let [queue, running] = [Promise.resolve(), new AbortController()]

const reply = (message: Reply): void => postMessage(message)

const serve = async (request: Request, signal: AbortSignal): Promise<void> => {
  if (request.kind === 'restore') mesh = Mesh.orThrow(Mesh.fromArrays(request.surface))
  else if (request.kind === 'load') {
    const loaded = await load(request.source)
    mesh = loaded.mesh
    reply({ kind: 'loaded', surface: { positions: mesh.positions, faces: mesh.faces }, facts: loaded.facts })
  } else if (request.kind === 'time') {
    const device = await deviceNamed(request.device)
    reply({
      ...request,
      kind: 'timed',
      milliseconds: millisecondsToTrace(mesh, device),
      renderer: rendererOf(device),
    })
  } else if (request.kind === 'check') reply({ kind: 'checked', report: deviceReport(await liveGpu()).text })
  else if (request.kind === 'run') {
    // A drag sends requests faster than they are served, and only the latest matters.
    await pause()
    if (signal.aborted) return
    const { id, job } = request
    const device = await deviceNamed(request.device)
    await (SCENES[job.kind] as Scene<Job['kind']>)(job, {
      mesh,
      device,
      signal,
      show: (frame) => reply({ kind: 'frame', id, frame }),
    })
  }
}

onmessage = ({ data: request }: MessageEvent<Request>): void => {
  running.abort()
  const { signal } = (running = new AbortController())
  queue = queue
    .then(() => serve(request, signal))
    .catch((error: Error) => reply({ kind: 'failed', during: request, message: error.message }))
}
