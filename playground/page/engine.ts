// The page's end of the worker.
import type { Reply, Request, Surface } from '../protocol.js'

export interface Engine {
  send(request: Request): void
}

const needsAnswer = (request?: Request): boolean =>
  request?.kind === 'load' || request?.kind === 'time' || request?.kind === 'check'

export const startEngine = (onReply: (reply: Reply) => void): Engine => {
  let surface: Surface | undefined
  let isDeaf = false
  /** In the order in which the worker answers them. */
  const unanswered: Request[] = []
  const spawn = (): Worker => {
    const spawned = new Worker(new URL('../engine/worker.ts', import.meta.url), { type: 'module' })
    spawned.onmessage = ({ data }: MessageEvent<Reply>): void => {
      if (data.kind === 'failed' ? needsAnswer(data.during) : data.kind !== 'frame') unanswered.shift()
      if (data.kind === 'loaded') surface = data.surface
      onReply(data)
    }
    spawned.onerror = ({ message }): void =>
      onReply({ kind: 'failed', message: message ?? 'the worker could not start' })
    return spawned
  }
  let worker = spawn()
  return {
    send: (request) => {
      // A scene that is asked for during a load is about the old mesh.
      if (request.kind === 'run' && unanswered.some(({ kind }) => kind === 'load')) return
      // A tessellation is one call, during which the worker reads no messages. Only ending the worker stops it.
      if (isDeaf && surface) {
        worker.terminate()
        worker = spawn()
        for (const again of [{ kind: 'restore', surface }, ...unanswered]) worker.postMessage(again)
      }
      isDeaf = request.kind === 'run' && request.job.kind === 'cells'
      if (needsAnswer(request)) unanswered.push(request)
      worker.postMessage(request)
    },
  }
}
