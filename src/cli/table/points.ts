import * as G from '../../geodesic/index.js'
import { bounds, type Mesh } from '../../mesh/index.js'
import * as T from '../../tensor/index.js'
import { valuesOf, wrap } from '../../tensor/tensor.js'
import { loadTable } from '../files.js'
import { BY_DEGREES, onGlobe } from './globe.js'

export const BY_FACE = ['face', 'b0', 'b1', 'b2', 'vx', 'vy', 'vz']
export const BY_POSITION = ['x', 'y', 'z', 'vx', 'vy', 'vz']

export const PAIRS_BY_FACE = ['face1', 'a0', 'a1', 'a2', 'face2', 'b0', 'b1', 'b2']
export const PAIRS_BY_POSITION = ['x1', 'y1', 'z1', 'x2', 'y2', 'z2']
export const PAIRS_BY_VERTEX = ['vertex1', 'vertex2']

export interface Pairs {
  readonly starts: G.Points
  readonly ends: G.Points
}

export interface Rays {
  readonly points: G.Points
  readonly v: T.Tensor
}

/** A position further from the surface than this fraction of its size is taken for a mistake. */
const FARTHEST = 0.05

const onSurface = (mesh: Mesh, positions: T.Tensor): G.Points => {
  const points = G.closest(mesh, positions)
  const gaps = T.toArray(T.norm(T.sub(G.positions(points), positions)))
  const far = gaps.findIndex((gap) => gap > FARTHEST * bounds(mesh).diagonal)
  if (far < 0) return points
  throw new RangeError(
    `the position in row ${far} is ${gaps[far].toPrecision(3)} from the mesh, which is ${bounds(mesh).diagonal.toPrecision(3)} across`,
  )
}

/** The tracer would refuse a vector whose length overflows only after the rays before it were written, and would not know its line. */
const traceable = (v: T.Tensor, device: T.Device): T.Tensor => {
  const [parts, held] = [valuesOf(v), device.kind === 'gpu' ? Math.fround : Number]
  for (let at = 0; at < parts.length; at += 3)
    if (held(parts[at]) ** 2 + held(parts[at + 1]) ** 2 + held(parts[at + 2]) ** 2 === Infinity)
      throw new RangeError(
        `the vector in row ${at / 3}, [${parts.subarray(at, at + 3).join(', ')}], is too long to trace`,
      )
  return v
}

/** A slice would keep the whole table alive, in case it had to be cut again. */
const columnsOf =
  (values: Float64Array, width: number) =>
  (first: number, count: number): T.Tensor => {
    const [rows, taken] = [values.length / width, new Float64Array((values.length / width) * count)]
    for (let row = 0; row < rows; row++)
      for (let i = 0; i < count; i++) taken[row * count + i] = values[row * width + first + i]
    return wrap(taken, [rows, count])
  }

/** Reads a table of one of the layouts. For each run of rows, `build` gets the layout and a way to take columns. */
const fromTable = async <A>(
  path: string,
  layouts: string[][],
  build: (columns: readonly string[], take: (first: number, count: number) => T.Tensor) => A,
): Promise<A[]> => {
  const { columns, blocks } = await loadTable(path, layouts)
  const built: A[] = []
  for (let block = blocks.shift(); block; block = blocks.shift()) {
    try {
      built.push(build(columns, columnsOf(block.values, columns.length)))
    } catch (cause) {
      // The library counts rows from 0; someone with the file open counts its lines.
      const { message } = cause as Error
      const [place, row] = / in row (\d+)| \(entry (\d+)\)/.exec(message)?.filter(Boolean) ?? []
      if (place === undefined) throw cause
      const fault = message.replace(place, '').replace(/^(points|atVertices|closest): /, '')
      throw new Error(`${path}: line ${block.lines[Number(row)]}: ${fault}`, { cause })
    }
  }
  return built
}

/** Reads a table of rays in blocks, which can be traced one after another. */
export const readRays = (path: string, mesh: Mesh, device: T.Device): Promise<Rays[]> =>
  fromTable(path, [BY_FACE, BY_POSITION], (columns, take) => ({
    points:
      columns === BY_FACE
        ? G.points(mesh, T.squeeze(take(0, 1), 1), take(1, 3))
        : onSurface(mesh, take(0, 3)),
    v: traceable(take(columns.length - 3, 3), device),
  }))

/** Reads a table of pairs in blocks, as `readRays` does. */
export const readPairs = (path: string, mesh: Mesh): Promise<Pairs[]> =>
  fromTable(path, [PAIRS_BY_FACE, PAIRS_BY_POSITION, PAIRS_BY_VERTEX], (columns, take) => {
    const [starts, ends] = [0, columns.length / 2].map((first) => {
      if (columns === PAIRS_BY_POSITION) return onSurface(mesh, take(first, 3))
      const numbers = T.squeeze(take(first, 1), 1)
      return columns === PAIRS_BY_FACE
        ? G.points(mesh, numbers, take(first + 1, 3))
        : G.atVertices(mesh, numbers)
    })
    return { starts, ends }
  })

export const readPoints = async (path: string, mesh: Mesh): Promise<G.Points> =>
  G.concat(
    await fromTable(path, [['x', 'y', 'z'], ...BY_DEGREES], ({ length }, take) =>
      length === 3 ? onSurface(mesh, take(0, 3)) : onGlobe(mesh, take(0, 2)),
    ),
  )
