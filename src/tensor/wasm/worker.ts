// The worker's side of the thread pool. It is text so that no bundler has to find or rewrite it.
import { CONTROL_ADDRESS } from './layout.js'

const base = CONTROL_ADDRESS / 4

/** Indices of the control words in the memory's Int32Array. */
export const Control = {
  unclaimed: base,
  unfinished: base + 16,
  failed: base + 32,
  threads: base + 33,
  slot: base + 34,
  entry: base + 35,
  job: base + 36,
  tasks: base + 37,
  codeAddress: base + 38,
  codeBytes: base + 39,
  /** Workers past the thread count sleep on this word. */
  parked: base + 40,
  /** The memory's size when the job was posted. */
  pages: base + 41,
  /** The first error of a job's workers: its length, and a word for each of its letters. */
  errorLength: base + 42,
  error: base + 43,
} as const

const MOST_LETTERS = 160

/** A round of spins takes about a tenth of a millisecond, so a worker whose round takes far longer has lost its core. */
const [ROUND, MOST_ROUNDS, LOST_MS] = [2000, 10, 2]
/** For this long afterwards it sleeps after one round, since its spinning would hold up whatever else wants the core. */
const CROWDED_MS = 1000

// A job's words are read only after one of its tasks is claimed: it cannot end, and they cannot
// change, until that task is finished. The short spin saves a wake-up between consecutive jobs.
// V8 never tells a worker of growth that came while it was unpacking the memory, and checks views, fills and copies against
// the old size. Growing by nothing brings that size up to date.
const serve = `({ memory, thread }) => {
  const control = new Int32Array(memory.buffer, 0, 256), programs = new Map()
  const load = () => {
    const at = control[${Control.codeAddress}] >>> 0
    const bytes = new Uint8Array(memory.buffer, at, control[${Control.codeBytes}]).slice()
    const entries = Object.values(new WebAssembly.Instance(new WebAssembly.Module(bytes), { env: { memory }, Math }).exports)
    if (programs.size > 2048) programs.clear()
    programs.set(control[${Control.slot}], entries)
    return entries
  }
  const report = (error) => {
    if (Atomics.exchange(control, ${Control.failed}, 1)) return
    const text = String(error).slice(0, ${MOST_LETTERS})
    control[${Control.errorLength}] = text.length
    for (let i = 0; i < text.length; i++) control[${Control.error} + i] = text.charCodeAt(i)
  }
  let roundStart = 0, crowdedUntil = 0
  const hasSpunEnough = (rounds) => {
    const now = performance.now()
    if (rounds > 0 && now - roundStart > ${LOST_MS}) crowdedUntil = now + ${CROWDED_MS}
    roundStart = now
    return rounds >= (now < crowdedUntil ? 1 : ${MOST_ROUNDS})
  }
  for (let idle = 0, pages = 0; ; ) {
    const left = Atomics.load(control, ${Control.unclaimed})
    if (thread >= Atomics.load(control, ${Control.threads})) Atomics.wait(control, ${Control.parked}, 0, 1000)
    else if (left === 0) {
      if (idle % ${ROUND} > 0 || !hasSpunEnough(idle / ${ROUND})) idle++
      else { Atomics.wait(control, ${Control.unclaimed}, 0); idle = 0 }
    } else if (Atomics.compareExchange(control, ${Control.unclaimed}, left, left - 1) === left) {
      try {
        if (pages < control[${Control.pages}]) pages = memory.grow(0)
        const entry = (programs.get(control[${Control.slot}]) ?? load())[control[${Control.entry}]]
        entry(control[${Control.job}], control[${Control.tasks}] - left, thread)
      } catch (error) { report(error) }
      if (Atomics.sub(control, ${Control.unfinished}, 1) === 1) Atomics.notify(control, ${Control.unfinished})
      idle = 0
    }
  }
}`

/** The text that a worker left when its task failed. */
export const workerError = (control: Int32Array): string =>
  String.fromCharCode(...control.subarray(Control.error, Control.error + control[Control.errorLength]))

/** Node's built-ins, reached without an import that a browser bundle would have to resolve. */
export const nodeProcess = (): NodeJS.Process | undefined =>
  typeof globalThis.process?.getBuiltinModule === 'function' ? globalThis.process : undefined

interface TrustedTypes {
  createPolicy(name: string, rules: Policy): Policy
}
interface Policy {
  createScriptURL(url: string): string
}

/** A page that requires Trusted Types takes a worker's address only from a policy. Ours serves this one address. */
const trusted = (url: string): string => {
  const { trustedTypes } = globalThis as { trustedTypes?: TrustedTypes }
  try {
    return trustedTypes?.createPolicy('geotape', { createScriptURL: () => url }).createScriptURL(url) ?? url
  } catch {
    // The page lists other policies, and may yet take a plain address.
    return url
  }
}

let scriptUrl: string | undefined

const startInBrowser = (data: object, onFailure: (cause: string) => void): void => {
  const source = `onmessage = ({ data }) => (${serve})(data)`
  scriptUrl ??= trusted(URL.createObjectURL(new Blob([source], { type: 'text/javascript' })))
  const refused = (): void =>
    onFailure(
      "the page's Content-Security-Policy must have blob: in worker-src, and geotape in any list of trusted-types",
    )
  try {
    const worker = new Worker(scriptUrl)
    worker.onerror = refused
    worker.postMessage(data)
  } catch {
    queueMicrotask(refused)
  }
}

/**
 * Starts a worker. One that cannot start costs only speed: the calling thread takes every task left. `onFailure` is told why, but
 * never while an operation runs.
 */
export const spawnWorker = (
  memory: WebAssembly.Memory,
  thread: number,
  onFailure: (cause: string) => void,
): void => {
  const threads = nodeProcess()?.getBuiltinModule('node:worker_threads')
  const failed = (error: unknown): void => queueMicrotask(() => onFailure(String(error)))
  try {
    if (!threads) return startInBrowser({ memory, thread }, onFailure)
    const source = `(${serve})(process.getBuiltinModule('node:worker_threads').workerData)`
    const worker = new threads.Worker(source, { eval: true, execArgv: [], workerData: { memory, thread } })
    worker.on('error', failed).unref()
  } catch (error) {
    failed(error)
  }
}
