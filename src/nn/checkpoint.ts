// A checkpoint is a safetensors file. Its metadata gives the format's version, and the tree as JSON in
// which each tensor is replaced by its name. Version 2 adds Points, and is written only for a tree that has them.
import * as E from 'fp-ts/lib/Either.js'
import { pipe } from 'fp-ts/lib/function.js'
import * as t from 'io-ts/lib/index.js'
import { isBranch } from '../autodiff/tree.js'
import { Points } from '../geodesic/points/points.js'
import type { Bytes } from '../input/bytes.js'
import { describeValue } from '../input/describe.js'
import { named } from '../input/limits.js'
import { warnOfUnknown } from '../input/options.js'
import { bytesOf } from '../input/realm.js'
import { checkMesh, type Mesh } from '../mesh/mesh.js'
import { sameShape, showShape } from '../tensor/shape.js'
import { isTensor, type Tensor } from '../tensor/tensor.js'
import { decodeSafetensors, encodeSafetensors, parseJson, type Safetensors } from './safetensors.js'
import { markOf, MeshMark, partsOf, restorePoints } from './saved-points.js'

const FORMAT = 'geotape-checkpoint'
const VERSIONS = ['1', '2']

/** The error in the `Left` that is returned when a checkpoint or a model file cannot be decoded. */
export interface CheckpointError {
  /** Distinguishes this error from geotape's other errors. */
  readonly _tag: 'CheckpointError'
  /** What is wrong, and where in the file or the tree. */
  readonly message: string
}

/** The contents of a checkpoint: a tree and its metadata. */
export interface Checkpoint<Tree = unknown, Metadata = unknown> {
  /** The saved tensors, Points, numbers, strings, booleans and nulls, nested in objects and arrays as they were saved. */
  readonly tree: Tree
  /** The JSON value that was saved beside the tree, or `null` if there was none. */
  readonly metadata: Metadata
}

/** The options of `decodeCheckpoint` and `loadCheckpoint`. */
export interface CheckpointChecks<Tree, Metadata> {
  /**
   * A tree whose structure and shapes the saved tree must have. The result gets its TypeScript type. Dtypes are not compared.
   * @defaultValue Any tree is accepted.
   */
  readonly like?: Tree
  /**
   * The mesh on which the saved Points lie, or a list of meshes. It is not needed for Points that also appear in `like`.
   * @defaultValue No mesh.
   */
  readonly mesh?: Mesh | readonly Mesh[]
  /**
   * An io-ts codec that the metadata must satisfy.
   * @defaultValue Any metadata is accepted.
   */
  readonly metadata?: t.Decoder<unknown, Metadata>
}

/** Numbers are kept as text because JSON has no NaN or infinity. */
type Outline =
  | { tensor: string }
  | { points: [faces: string, barycentric: string, positions: string]; mesh: t.TypeOf<typeof MeshMark> }
  | { number: string }
  | { value: string | boolean | null }
  | { list: Outline[] }
  | { entries: [string, Outline][] }

const Outline: t.Type<Outline> = t.recursion('Outline', () =>
  t.union([
    t.type({ tensor: t.string }),
    t.type({ points: t.tuple([t.string, t.string, t.string]), mesh: MeshMark }),
    t.type({ number: t.string }),
    t.type({ value: t.union([t.string, t.boolean, t.null]) }),
    t.type({ list: t.array(Outline) }),
    t.type({ entries: t.array(t.tuple([t.string, Outline])) }),
  ]),
)

const Stamp = t.type({ format: t.literal(FORMAT), version: t.string })
const Contents = t.type({ tree: t.string, metadata: t.string })

const childPath = (path: string, key: string | number): string => (path ? `${path}.${key}` : String(key))

/**
 * Encodes a tree, and optional JSON `metadata`, as the bytes of a safetensors file.
 *
 * The tree may hold tensors, Points, numbers, strings, booleans and nulls, nested in plain objects and arrays. The mesh of Points is not
 * saved, only its fingerprint. To write a file atomically, use `saveCheckpoint` of `geotape/node`. See
 * [Checkpoints](../../docs/training.md#checkpoints).
 * @throws If the tree holds anything else, such as a mesh or a function.
 * @example NN.encodeCheckpoint({ w: x, points }, { epoch: 3 })
 */
export const encodeCheckpoint = /* @__PURE__ */ named(
  'encodeCheckpoint',
  (tree: unknown, metadata: unknown = null): Bytes => {
    const tensors = new Map<string, Tensor>()
    let version = VERSIONS[0]
    const stored = (x: Tensor, path: string): string => {
      let name = path || 'tensor'
      while (tensors.has(name) || name === '__metadata__') name += '+'
      tensors.set(name, x)
      return name
    }
    const outline = (node: unknown, path: string): Outline => {
      if (typeof node === 'number') return { number: String(node) }
      if (typeof node === 'string' || typeof node === 'boolean' || node === null) return { value: node }
      if (Array.isArray(node)) return { list: node.map((child, i) => outline(child, childPath(path, i))) }
      if (isBranch(node)) {
        const present = Object.entries(node).filter(([, child]) => child !== undefined)
        return { entries: present.map(([key, child]) => [key, outline(child, childPath(path, key))]) }
      }
      if (isTensor(node)) return { tensor: stored(node, path) }
      if (!(node instanceof Points))
        throw new TypeError(`encodeCheckpoint: cannot save ${describeValue(node)}${path && ` at ${path}`}`)
      version = VERSIONS[1]
      const [faces, barycentric, positions] = Object.entries(partsOf(node)).map(([key, part]) =>
        stored(part, childPath(path, key)),
      )
      return { points: [faces, barycentric, positions], mesh: markOf(node.mesh) }
    }
    const text = JSON.stringify(outline(tree, ''))
    return encodeSafetensors(tensors, {
      format: FORMAT,
      version,
      tree: text,
      metadata: JSON.stringify(metadata),
    })
  },
)

type Restore = (node: Outline, like: unknown, path: string) => E.Either<string, unknown>

const restorer = (file: Safetensors, meshes: readonly Mesh[]): Restore => {
  const restore: Restore = (node, like, path) => {
    if ('tensor' in node) return file.tensor(node.tensor)
    if ('number' in node) return E.right(Number(node.number))
    if ('value' in node) return E.right(node.value)
    if ('points' in node) {
      const candidates = like instanceof Points ? [like.mesh] : meshes
      return E.flatMap(E.traverseArray(file.tensor)(node.points), (parts) =>
        restorePoints(node.mesh, parts, candidates, path || 'the root'),
      )
    }
    const entries: [string | number, Outline][] = 'list' in node ? [...node.list.entries()] : node.entries
    return pipe(
      entries,
      E.traverseArray(([key, child]) =>
        restore(child, isBranch(like) ? like[key] : undefined, childPath(path, key)),
      ),
      E.map((children) =>
        'list' in node ? [...children] : Object.fromEntries(entries.map(([key], i) => [key, children[i]])),
      ),
    )
  }
  return restore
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
      : saved instanceof Points && like instanceof Points
        ? saved.count === like.count
        : saved === like || (typeof saved === typeof like && typeof like !== 'object')
  const show = (value: unknown): string =>
    isTensor(value)
      ? `shape ${showShape(value.shape)}`
      : value instanceof Points
        ? `${value.count} Points`
        : value === undefined
          ? 'nothing'
          : describeValue(value)
  return isAlike ? undefined : `${path || 'the tree'} has ${show(saved)} where ${show(like)} is expected`
}

const contentsOf = ({ metadata }: Safetensors): E.Either<string, { outline: Outline; metadata: unknown }> => {
  if (!Stamp.is(metadata)) return E.left('this safetensors file is not a geotape checkpoint')
  if (!VERSIONS.includes(metadata.version))
    return E.left(
      `the checkpoint has format version ${metadata.version}; this release of geotape reads versions ${VERSIONS.join(' and ')}`,
    )
  const [outline, given] = Contents.is(metadata) ? [metadata.tree, metadata.metadata].map(parseJson) : []
  return Outline.is(outline) && given !== undefined
    ? E.right({ outline, metadata: given })
    : E.left("the checkpoint's metadata is damaged")
}

const explain = ([{ context, value }]: t.Errors): string =>
  `${['metadata', ...context.slice(1).map(({ key }) => key)].join('.')} should be ${context[context.length - 1].type.name}, but is ${JSON.stringify(value) ?? 'missing'}`

/**
 * Decodes the bytes of a checkpoint, and returns an `Either` of its tree and metadata. The tensors are on the CPU.
 *
 * `checks.like` is a tree whose structure and shapes the saved tree must have, and `checks.metadata` is an io-ts codec for the metadata.
 * Saved Points need their mesh, from `checks.mesh` or from the Points in `checks.like`.
 *
 * It returns a `Left` if the bytes are truncated, are not a geotape checkpoint or have a later format version, if a check fails, or if
 * the mesh of saved Points is missing or different.
 * @example Mesh.orThrow(NN.decodeCheckpoint(NN.encodeCheckpoint({ w: x }), { like: { w: x } })).tree.w
 */
export const decodeCheckpoint = <Tree = unknown, Metadata = unknown>(
  bytes: Uint8Array,
  checks: CheckpointChecks<Tree, Metadata> = {},
): E.Either<CheckpointError, Checkpoint<Tree, Metadata>> => {
  const {
    like,
    mesh = [],
    metadata: codec,
  } = warnOfUnknown('decodeCheckpoint', checks, ['like', 'mesh', 'metadata'])
  const meshes = [mesh].flat().map((each) => checkMesh('decodeCheckpoint', each))
  const given = bytesOf(bytes)
  return pipe(
    given ? decodeSafetensors(given) : E.left(`expected a Uint8Array, got ${describeValue(bytes)}`),
    E.bindTo('file'),
    E.bind('contents', ({ file }) => contentsOf(file)),
    E.bind('tree', ({ file, contents }) => restorer(file, meshes)(contents.outline, like, '')),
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
