import { expect, test } from 'vitest'
import { node, output } from '../support/programs.js'

const printedBy = (program) =>
  output(node(['--conditions=unbundled', '--input-type=module', '-e', program])).trim()

// V8 reads a shared memory's size when it starts to unpack a message, and reports growth only from when it has come to the memory.
// Ballast before the memory stretches that moment from microseconds to tens of milliseconds.
const SLOW_ARRIVAL = `
  const threads = process.getBuiltinModule('node:worker_threads')
  const stage = new Int32Array(new SharedArrayBuffer(4))
  const unpack = () => {
    const own = process.getBuiltinModule('node:worker_threads')
    const { port, stage } = own.workerData
    const announce = (reached) => (Atomics.store(stage, 0, reached), Atomics.notify(stage, 0))
    announce(1)
    own.workerData = own.receiveMessageOnPort(port).message
    announce(2)
  }
  threads.Worker = class extends threads.Worker {
    constructor(source, options) {
      const { port1, port2: port } = new threads.MessageChannel()
      port1.postMessage({ ballast: Array.from({ length: 3e5 }, (_, i) => ({ i })), ...options.workerData })
      super('(' + unpack + ')();' + source, { ...options, workerData: { port, stage }, transferList: [port] })
    }
  }`

test('a worker can use memory that was added while it was starting', () => {
  const printed = printedBy(`
    import * as G from 'geotape/geodesic'
    import * as Mesh from 'geotape/mesh'
    import * as T from 'geotape/tensor'
    import { resetScratch, scratch } from './dist/tensor/wasm/memory.js'
    ${SLOW_ARRIVAL}
    const [few, many] = [Mesh.sphere({ subdivisions: 1 }), Mesh.sphere({ subdivisions: 5 })].map((mesh, i) =>
      G.sample(mesh, i ? 64 : 2, { seed: 1 }),
    )
    const total = (points) => T.toArray(T.sum(G.distanceField(points, { each: true })))[0]
    T.setThreads(2)
    total(few)
    Atomics.wait(stage, 0, 0)
    Atomics.wait(stage, 0, 1, 10)
    resetScratch()
    scratch(2 ** 27)
    Atomics.wait(stage, 0, 1)
    const byTwo = total(many)
    T.setThreads(1)
    console.log(byTwo === total(many))`)
  expect(printed).toBe('true')
})

test("a task that fails on a worker is reported with the worker's error, and leaves later jobs alone", () => {
  const printed = printedBy(`
    import { program } from './dist/geodesic/fields/cpu/program.generated.js'
    import { heap, resetScratch } from './dist/tensor/wasm/memory.js'
    import { runTasks, setThreads } from './dist/tensor/wasm/threads.js'
    import { Control } from './dist/tensor/wasm/worker.js'
    const leaveAllToWorker = () => {
      while (Atomics.load(heap().i32, Control.unclaimed) > 0);
    }
    setThreads(2)
    resetScratch()
    try {
      runTasks(program, 'fieldTask', 2 ** 30, 2, true, leaveAllToWorker)
    } catch (error) {
      console.log(error.message)
    }
    const T = await import('geotape/tensor')
    console.log(T.toArray(T.sum(T.ones([1e6])))[0])`)
  expect(printed.split('\n')).toEqual([
    'fieldTask: a WebAssembly task failed with RuntimeError: memory access out of bounds',
    '1000000',
  ])
})
