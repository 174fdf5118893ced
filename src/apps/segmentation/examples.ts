// The training data, of which little is in memory at once. `prepare/` has the costly work.
import { checkMesh, describeValue, fingerprint } from '../../check/index.js'
import type { Mesh } from '../../mesh/index.js'
import { getThreads } from '../../tensor/index.js'
import { isLabel } from './labels.js'
import { entryIn, keyOf, type Entry, type Order } from './prepare/entry.js'
import { warnIfTooLarge, type Settings } from './prepare/prepare.js'
import { startThreads } from './prepare/threads.js'

/** One training example: a mesh with its true labels. */
export interface Example {
  /** The mesh, which may have any position and scale. */
  readonly mesh: Mesh
  /** One integer per face, or one per vertex. The labels need not be consecutive or start at 0. */
  readonly labels: ArrayLike<number>
  /**
   * Whether the labels are per face or per vertex. It is needed only for per-vertex labels on a mesh with as many faces as vertices.
   * @defaultValue `'face'` if there are as many labels as faces, and otherwise `'vertex'`
   */
  readonly by?: 'face' | 'vertex'
}

/** An example, or a function that loads one. The function is called once before training, and again whenever its mesh has to be prepared. */
export type Source = Example | (() => Example | Promise<Example>)

/** A store for prepared meshes, such as `folderCache` of `geotape/node`. It may drop any entry, which is then prepared again. */
export interface Cache {
  /** Resolves with the bytes that were written under `key`, or with `undefined` if there are none. */
  read(key: string): Promise<Uint8Array | undefined>
  /** Stores `bytes` under `key`. */
  write(key: string, bytes: Uint8Array): Promise<void>
}

/** The progress that the option `onPrepare` reports. */
export interface Preparation {
  /** The number of examples that have been read and checked. */
  readonly read: number
  /** The number of examples that have been prepared (decimated, with their features computed) or found in the cache. */
  readonly prepared: number
  /** The number of examples in all. */
  readonly total: number
}

export interface Examples {
  readonly classes: number[]
  readonly identity: string
  entryAt(index: number): Promise<Entry>
  close(): void
}

export const OPERATION = 'Segmentation.train'
const MOST_CLASSES = 1000
const MOST_BYTES = 2 ** 27
/** With fewer examples than this, preparing them takes less time than starting worker threads. */
const WORTH_THREADS = 8

const inMemory = (): Cache => {
  const kept = new Map<string, Uint8Array>()
  let bytesLeft = MOST_BYTES
  return {
    read: async (key) => kept.get(key),
    write: async (key, bytes) => void ((bytesLeft -= bytes.length) > 0 && kept.set(key, bytes)),
  }
}

const orderOf = async (source: Source, index: number, settings: Settings): Promise<Order> => {
  const example = typeof source === 'function' ? await source() : source
  if (!example)
    throw new TypeError(`${OPERATION}: example ${index} is ${describeValue(example)}, not { mesh, labels }`)
  const { positions, faces, faceCount, vertexCount } = checkMesh(OPERATION, example.mesh)
  const { labels, by = labels?.length === faceCount ? 'face' : 'vertex' } = example
  if (labels?.length !== { face: faceCount, vertex: vertexCount }[by])
    throw new RangeError(
      `${OPERATION}: example ${index} has ${labels?.length} labels${example.by ? ` by '${by}'` : ''} for ${faceCount} faces and ${vertexCount} vertices`,
    )
  const odd = Array.from(labels).findIndex((label) => !isLabel(label))
  if (odd >= 0)
    throw new RangeError(
      `${OPERATION}: example ${index} has the label ${labels[odd]}, which is not a whole number`,
    )
  return { positions, faces, labels: Int32Array.from(labels), isByVertex: by === 'vertex', settings }
}

/** Reads and checks every example, and keeps none. */
export const openExamples = async (
  sources: readonly Source[],
  { input, faces }: Settings,
  {
    cache: given,
    onPrepare,
  }: { readonly cache?: Cache; readonly onPrepare?: (preparation: Preparation) => unknown },
): Promise<Examples> => {
  if (!Array.isArray(sources) || sources.length === 0)
    throw new TypeError(`${OPERATION}: expected a list of one or more { mesh, labels }`)
  const [cache, total, classes, ready] = [
    given ?? inMemory(),
    sources.length,
    new Set<number>(),
    new Set<number>(),
  ]
  const orderAt = (index: number): Promise<Order> => orderOf(sources[index], index, { input, faces })
  const keyFor = async (order: Order, index: number): Promise<string> =>
    given ? keyOf(order) : `${index} ${fingerprint(order.positions, order.faces, order.labels)}`

  const keys: string[] = []
  let identity = fingerprint()
  for (let index = 0; index < total; index++) {
    const order = await orderAt(index)
    for (const label of order.labels) classes.add(label)
    identity = fingerprint(identity, order.positions, order.faces, order.labels)
    keys.push(await keyFor(order, index))
    await onPrepare?.({ read: index + 1, prepared: 0, total })
  }
  if (classes.size < 2 || classes.size > MOST_CLASSES)
    throw new RangeError(
      `${OPERATION}: expected from 2 to ${MOST_CLASSES} different labels, got ${classes.size}`,
    )

  const threads = startThreads(total >= WORTH_THREADS && getThreads() > 1 ? getThreads() : 0)
  const prepare = async (index: number): Promise<Entry> => {
    const bytes = await threads.prepare(async () => {
      const order = await orderAt(index)
      if ((await keyFor(order, index)) === keys[index]) return order
      throw new RangeError(`${OPERATION}: example ${index} has changed since the training began`)
    })
    await cache.write(keys[index], bytes)
    return entryIn(bytes) as Entry
  }
  let hasWarned = false
  return {
    classes: [...classes].sort((a, b) => a - b),
    identity,
    entryAt: async (index) => {
      const entry = entryIn(await cache.read(keys[index])) ?? (await prepare(index))
      hasWarned ||= warnIfTooLarge(`${OPERATION}: example ${index}`, entry.prepared, { input, faces })
      if (ready.size < ready.add(index).size) await onPrepare?.({ read: total, prepared: ready.size, total })
      return entry
    },
    close: threads.close,
  }
}
