// A checkpoint is a safetensors file. Its metadata gives the format's version, and the tree as JSON in
// which each tensor is replaced by its name.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import * as t from 'io-ts'
import { isBranch } from '../autodiff/tree.js'
import { describeValue } from '../input/describe.js'
import { warnOfUnknown } from '../input/options.js'
import { bytesOf } from '../input/realm.js'
import { sameShape, showShape } from '../tensor/shape.js'
import { isTensor, type Tensor } from '../tensor/tensor.js'
import { decodeSafetensors, encodeSafetensors, parseJson, type Safetensors } from './safetensors.js'

const FORMAT = 'geotape-checkpoint'
const VERSION = '1'

export interface CheckpointError {
  readonly _tag: 'CheckpointError'
  readonly message: string
}

export interface Checkpoint<Tree = unknown, Metadata = unknown> {
  /** Tensors, numbers, strings, booleans and nulls, nested in objects and arrays. */
  readonly tree: Tree
  /** Anything that JSON can hold. */
  readonly metadata: Metadata
}

export interface CheckpointChecks<Tree, Metadata> {
  /** The saved tree must have this one's structure and shapes, and gets its type. */
  readonly like?: Tree
  /** An io-ts codec for the metadata. */
  readonly metadata?: t.Decoder<unknown, Metadata>
}

/** Numbers are kept as text because JSON has no NaN or infinity. */
type Outline =
  | { tensor: string }
  | { number: string }
  | { value: string | boolean | null }
  | { list: Outline[] }
  | { entries: [string, Outline][] }

const Outline: t.Type<Outline> = t.recursion('Outline', () =>
  t.union([
    t.type({ tensor: t.string }),
    t.type({ number: t.string }),
    t.type({ value: t.union([t.string, t.boolean, t.null]) }),
    t.type({ list: t.array(Outline) }),
    t.type({ entries: t.array(t.tuple([t.string, Outline])) }),
  ]),
)

const Stamp = t.type({ format: t.literal(FORMAT), version: t.string })
const Contents = t.type({ tree: t.string, metadata: t.string })

const childPath = (path: string, key: string | number): string => (path ? `${path}.${key}` : String(key))

/** The bytes of a checkpoint. To write them to a file safely, see `saveCheckpoint` in `geotape/node`. */
export const encodeCheckpoint = (tree: unknown, metadata: unknown = null): Uint8Array => {
  const tensors = new Map<string, Tensor>()
  const outline = (node: unknown, path: string): Outline => {
    if (typeof node === 'number') return { number: String(node) }
    if (typeof node === 'string' || typeof node === 'boolean' || node === null) return { value: node }
    if (Array.isArray(node)) return { list: node.map((child, i) => outline(child, childPath(path, i))) }
    if (isBranch(node)) {
      const present = Object.entries(node).filter(([, child]) => child !== undefined)
      return { entries: present.map(([key, child]) => [key, outline(child, childPath(path, key))]) }
    }
    if (!isTensor(node))
      throw new TypeError(`encodeCheckpoint: cannot save ${describeValue(node)}${path && ` at ${path}`}`)
    let name = path || 'tensor'
    while (tensors.has(name) || name === '__metadata__') name += '+'
    tensors.set(name, node)
    return { tensor: name }
  }
  const text = JSON.stringify(outline(tree, ''))
  return encodeSafetensors(tensors, {
    format: FORMAT,
    version: VERSION,
    tree: text,
    metadata: JSON.stringify(metadata),
  })
}

const restore = (file: Safetensors, node: Outline): E.Either<string, unknown> => {
  const all = E.traverseArray((child: Outline) => restore(file, child))
  if ('tensor' in node) return file.tensor(node.tensor)
  if ('number' in node) return E.right(Number(node.number))
  if ('value' in node) return E.right(node.value)
  if ('list' in node) return E.map(Array.from<unknown>)(all(node.list))
  return pipe(
    all(node.entries.map(([, child]) => child)),
    E.map((children) => Object.fromEntries(node.entries.map(([key], i) => [key, children[i]]))),
  )
}

/** The first place at which a tree differs in structure from the expected one. */
const difference = (saved: unknown, like: unknown, path: string): string | undefined => {
  if (isBranch(saved) && isBranch(like) && Array.isArray(saved) === Array.isArray(like)) {
    const keys = [...new Set([...Object.keys(like), ...Object.keys(saved)])]
    return keys.map((key) => difference(saved[key], like[key], childPath(path, key))).find(Boolean)
  }
  const isAlike =
    isTensor(saved) && isTensor(like)
      ? sameShape(saved.shape, like.shape)
      : saved === like || (typeof saved === typeof like && typeof like !== 'object')
  const show = (value: unknown): string =>
    isTensor(value)
      ? `shape ${showShape(value.shape)}`
      : value === undefined
        ? 'nothing'
        : describeValue(value)
  return isAlike ? undefined : `${path || 'the tree'} has ${show(saved)} where ${show(like)} is expected`
}

const contentsOf = ({ metadata }: Safetensors): E.Either<string, { outline: Outline; metadata: unknown }> => {
  if (!Stamp.is(metadata)) return E.left('this safetensors file is not a geotape checkpoint')
  if (metadata.version !== VERSION)
    return E.left(
      `the checkpoint has format version ${metadata.version}; this release of geotape reads version ${VERSION}`,
    )
  const [outline, given] = Contents.is(metadata) ? [metadata.tree, metadata.metadata].map(parseJson) : []
  return Outline.is(outline) && given !== undefined
    ? E.right({ outline, metadata: given })
    : E.left("the checkpoint's metadata is damaged")
}

const explain = ([{ context, value }]: t.Errors): string =>
  `${['metadata', ...context.slice(1).map(({ key }) => key)].join('.')} should be ${context[context.length - 1].type.name}, but is ${JSON.stringify(value) ?? 'missing'}`

/**
 * Reads a checkpoint, with its tensors on the CPU.
 * @example NN.decodeCheckpoint(NN.encodeCheckpoint({ w: x }), { like: { w: x } })
 */
export const decodeCheckpoint = <Tree = unknown, Metadata = unknown>(
  bytes: Uint8Array,
  checks: CheckpointChecks<Tree, Metadata> = {},
): E.Either<CheckpointError, Checkpoint<Tree, Metadata>> => {
  const { like, metadata: codec } = warnOfUnknown('decodeCheckpoint', checks, ['like', 'metadata'])
  const given = bytesOf(bytes)
  return pipe(
    given ? decodeSafetensors(given) : E.left(`expected a Uint8Array, got ${describeValue(bytes)}`),
    E.bindTo('file'),
    E.bind('contents', ({ file }) => contentsOf(file)),
    E.bind('tree', ({ file, contents }) => restore(file, contents.outline)),
    E.flatMap(({ tree, contents }) => {
      const mismatch = like === undefined ? undefined : difference(tree, like, '')
      if (mismatch) return E.left(`the checkpoint does not fit: ${mismatch}`)
      const decoded = codec ? codec.decode(contents.metadata) : t.success(contents.metadata as Metadata)
      return pipe(
        decoded,
        E.bimap(explain, (metadata) => ({ tree: tree as Tree, metadata })),
      )
    }),
    E.mapLeft((message): CheckpointError => ({ _tag: 'CheckpointError', message })),
  )
}
