// The page's end of the worker. Each mesh is opened in a new worker, which replaces the old one only if it succeeds.
// So a file that cannot be read leaves the old mesh and its running scene as they were.
import type { Model, Reply, Request } from '../protocol.js'

export interface Engine {
  send(request: Request): void
}

export const startEngine = (onReply: (reply: Reply) => void): Engine => {
  let model: Model | undefined
  /** The worker that has the model. There is none after a crash, until the next request. */
  let worker: Worker | undefined
  let loading: { readonly worker: Worker; readonly request: Request } | undefined
  /** The id of a tessellation that is running. It is one call, during which the worker reads no messages. */
  let blockingId: number | undefined
  /** Timings and checks, which a new worker must be asked for again. */
  let unanswered: Request[] = []

  const replaceWorker = (next?: Worker): void => {
    worker?.terminate()
    worker = next
    blockingId = undefined
    for (const request of unanswered) next?.postMessage(request)
  }

  const settle = (kind: Request['kind'] | undefined): void => {
    const first = unanswered.findIndex((request) => request.kind === kind)
    unanswered = unanswered.filter((_, i) => i !== first)
  }

  const receive = (from: Worker, reply: Reply): void => {
    if (from === loading?.worker) {
      loading = undefined
      if (reply.kind === 'loaded') {
        model = reply.model
        replaceWorker(from)
      } else from.terminate()
    } else if (from !== worker) return
    else if (reply.kind === 'finished' && reply.id === blockingId) blockingId = undefined
    else if (reply.kind === 'timed') settle('time')
    else if (reply.kind === 'checked') settle('check')
    else if (reply.kind === 'failed') settle(reply.during?.kind)
    onReply(reply)
  }

  const crash = (from: Worker, message: string): void => {
    if (from === loading?.worker) return receive(from, { kind: 'failed', during: loading.request, message })
    if (from !== worker) return
    replaceWorker()
    for (const during of [...unanswered.splice(0), undefined]) onReply({ kind: 'failed', during, message })
  }

  const spawn = (first: Request): Worker => {
    const spawned = new Worker(new URL('../engine/worker.ts', import.meta.url), { type: 'module' })
    spawned.onmessage = ({ data }: MessageEvent<Reply>): void => receive(spawned, data)
    spawned.onerror = (event): void => {
      // Otherwise the error would be reported a second time, as the page's own.
      event.preventDefault()
      crash(spawned, event.message ?? "the page's Web Worker could not start")
    }
    spawned.postMessage(first)
    return spawned
  }

  return {
    send: (request) => {
      if (request.kind === 'load') {
        loading?.worker.terminate()
        loading = { worker: spawn(request), request }
      } else if (model) {
        // Only ending the worker stops a tessellation.
        if (!worker || (request.kind === 'run' && blockingId !== undefined))
          replaceWorker(spawn({ kind: 'restore', model }))
        if (request.kind === 'run' && request.job.kind === 'cells') blockingId = request.id
        if (request.kind !== 'run') unanswered.push(request)
        worker?.postMessage(request)
      }
    },
  }
}
