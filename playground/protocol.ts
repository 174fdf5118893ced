// The messages between the page and the worker. All geometry is computed in the worker.
import type { GradientScheme } from 'geotape/geodesic'
import type { GeometryArrays, Unit } from 'geotape/mesh'

export type Vector = readonly [number, number, number]
export type DeviceName = 'cpu' | 'gpu'

/** The arrays of a mesh, in the view's coordinates. */
export interface Surface {
  readonly positions: Float64Array
  readonly faces: Int32Array
}

/** How lengths in the view relate to lengths in the mesh's file. */
export interface Units {
  /** The length, in the file's units, of one unit of the view. */
  readonly scale: number
  /** The file's unit, if the file states one. */
  readonly name?: Unit
}

/** A copy of a mesh, centred and scaled to fit the view. All scenes compute on this copy, and report in the file's units. */
export interface Model {
  readonly surface: Surface
  readonly units: Units
}

export type Source = 'bunny' | 'torus' | 'mobius' | File

/** A mesh to open, and whether to close its seams by welding. */
export interface Opening {
  readonly source: Source
  readonly weld: boolean
}

export interface Loaded {
  readonly model: Model
  /** Lines of text about the mesh's size and repairs. */
  readonly facts: string
  /** How many boundary edges of the file welding closes, whether or not it was asked for. */
  readonly seamEdges: number
}

export type Line = 'path' | 'curve' | 'loop'

export type Job =
  | { readonly kind: 'shoot'; readonly from: Vector; readonly drag: Vector }
  | { readonly kind: 'aim'; readonly target: Vector; readonly gradient: GradientScheme }
  | { readonly kind: 'measure'; readonly line: Line; readonly handles: readonly Vector[] }
  | { readonly kind: 'decal'; readonly place: Vector; readonly size: number }
  /** Until a loop is drawn, the scene uses a circle about `around`. The SVG uses `unit` if the file states no unit. */
  | {
      readonly kind: 'pattern'
      readonly loop?: readonly Vector[]
      readonly around: Vector
      readonly unit: Unit
    }
  | { readonly kind: 'lens'; readonly focus: number }
  | { readonly kind: 'cells'; readonly around: Vector; readonly method: 'lloyd' | 'lbfgs' }
  | { readonly kind: 'flow'; readonly paint: Float32Array }

export type Request =
  | ({ readonly kind: 'load' } & Opening)
  | { readonly kind: 'restore'; readonly model: Model }
  | { readonly kind: 'time'; readonly device: DeviceName }
  | { readonly kind: 'check' }
  | { readonly kind: 'run'; readonly id: number; readonly job: Job; readonly device: DeviceName }

/** Lines or dots to draw. Each list of positions is a polyline, or a set of dots. */
export interface Marks {
  readonly kind: 'lines' | 'dots'
  readonly positions: readonly ArrayLike<number>[]
  /** Along each line, the colour goes from the first to the second. */
  readonly colours: readonly [string, string?]
  readonly pixels: number
}

/** A piece of the mesh, and the same laid flat. */
export interface Pattern extends Surface {
  /** An x and a y for each vertex. */
  readonly flat: ArrayLike<number>
  /** For each face, the largest fraction by which a length in it grows or shrinks. */
  readonly strains: Float64Array
  readonly svg: Uint8Array
}

/** A convergence curve. A curve replaces an earlier one of the same name. */
export interface Curve {
  readonly name: string
  /** What the chart's axes show. */
  readonly caption: string
  readonly points: readonly (readonly [number, number])[]
}

export interface Frame {
  readonly marks: readonly Marks[]
  readonly status: string
  /** For each vertex, its Voronoi cell and its distance to that cell's seed. */
  readonly cells?: { readonly numbers: ArrayLike<number>; readonly distances: ArrayLike<number> }
  /** A decal. */
  readonly patch?: GeometryArrays
  readonly pattern?: Pattern
  /** A surface that is shown instead of the mesh. */
  readonly surface?: Surface
  readonly curve?: Curve
}

export type Reply =
  | ({ readonly kind: 'loaded' } & Loaded)
  | {
      readonly kind: 'timed'
      readonly device: DeviceName
      readonly milliseconds: number
      readonly renderer: string
    }
  | { readonly kind: 'checked'; readonly report: string }
  | { readonly kind: 'frame'; readonly id: number; readonly frame: Frame }
  | { readonly kind: 'finished'; readonly id: number }
  | { readonly kind: 'failed'; readonly during?: Request; readonly message: string }
