// Prepares meshes on other threads while this one trains. Where there are none, or one fails, this thread does the work, and so
// meets any error itself.
import { entryBytes, type Order } from './entry.js'

type Worker = import('node:worker_threads').Worker

export interface Threads {
  /** `orderOf` is called when a thread is free, so that few meshes are in memory at once. */
  prepare(orderOf: () => Promise<Order>): Promise<Uint8Array>
  close(): void
}

/** There is none in a browser, or in a bundle that has left the worker's file behind. */
const startWorker = (): Worker | undefined => {
  try {
    const { Worker } = process.getBuiltinModule('node:worker_threads')
    // Given a direct call, webpack would copy the worker's file without its imports.
    const { resolve } = import.meta
    return new Worker(new URL(resolve('#preparer')), { execArgv: [] }).on('error', () => undefined)
  } catch {
    return undefined
  }
}

const answerOf = (worker: Worker, order: Order): Promise<Uint8Array | undefined> =>
  new Promise((resolve) => {
    const fail = (): void => resolve(undefined)
    worker
      .once('exit', fail)
      .once('message', (bytes: Uint8Array) => (worker.off('exit', fail), resolve(bytes)))
    worker.postMessage(order)
  })

/** With a count of zero, all is done on this thread. */
export const startThreads = (count: number): Threads => {
  const lanes = Array.from({ length: Math.max(count, 1) }, () => ({
    worker: undefined as Worker | undefined,
    canStart: count > 0,
    queue: Promise.resolve() as Promise<unknown>,
  }))
  let [turn, isClosed] = [0, false]
  return {
    prepare: (orderOf) => {
      const lane = lanes[turn++ % lanes.length]
      const result = lane.queue.then(async () => {
        const order = isClosed ? undefined : await orderOf()
        if (order && !isClosed && lane.canStart) [lane.worker, lane.canStart] = [startWorker(), false]
        const bytes = order && !isClosed && lane.worker && (await answerOf(lane.worker, order))
        if (bytes) return bytes
        if (!order || isClosed) throw new Error('the training has ended')
        lane.worker = undefined
        return entryBytes(order)
      })
      lane.queue = result.catch(() => undefined)
      return result
    },
    close: () => {
      isClosed = true
      for (const { worker } of lanes) void worker?.terminate()
    },
  }
}
