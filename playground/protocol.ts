// What the page and the worker say to each other. All geometry is computed in the worker.
import type { GradientScheme } from 'geotape/geodesic'
import type { GeometryArrays } from 'geotape/mesh'

export type Vector = readonly [number, number, number]
export type DeviceName = 'cpu' | 'gpu'

/** A mesh, centred and scaled to the same size as any other. */
export interface Surface {
  readonly positions: Float64Array
  readonly faces: Int32Array
}

export type Source = 'bunny' | 'torus' | 'mobius' | File

export type Line = 'path' | 'curve' | 'loop'

export type Job =
  | { readonly kind: 'shoot'; readonly from: Vector; readonly drag: Vector }
  | { readonly kind: 'aim'; readonly target: Vector; readonly gradient: GradientScheme }
  | { readonly kind: 'measure'; readonly line: Line; readonly handles: readonly Vector[] }
  | { readonly kind: 'decal'; readonly place: Vector; readonly size: number }
  /** Until a loop is drawn, there is a ring around a place. */
  | { readonly kind: 'pattern'; readonly loop?: readonly Vector[]; readonly around: Vector }
  | { readonly kind: 'lens'; readonly focus: number }
  | { readonly kind: 'cells'; readonly around: Vector; readonly method: 'lloyd' | 'lbfgs' }
  | { readonly kind: 'flow'; readonly paint: Float32Array }

export type Request =
  | { readonly kind: 'load'; readonly source: Source }
  | { readonly kind: 'restore'; readonly surface: Surface }
  | { readonly kind: 'time'; readonly device: DeviceName }
  | { readonly kind: 'check' }
  | { readonly kind: 'stop' }
  | { readonly kind: 'run'; readonly id: number; readonly job: Job; readonly device: DeviceName }

/** Flat lists of positions: a polyline each, or a dot for every position. */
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
  /** For each face, the largest share by which a length in it grows or shrinks. */
  readonly strains: Float64Array
  readonly svg: Uint8Array
}

export interface Frame {
  readonly marks: readonly Marks[]
  readonly status: string
  /** For each vertex, its Voronoi cell and its distance to that cell's seed. */
  readonly cells?: { readonly numbers: ArrayLike<number>; readonly distances: ArrayLike<number> }
  /** A decal. */
  readonly patch?: GeometryArrays
  readonly pattern?: Pattern
  /** What is shown in the place of the mesh. */
  readonly surface?: Surface
  readonly curve?: { readonly name: string; readonly points: readonly (readonly [number, number])[] }
}

export type Reply =
  | { readonly kind: 'loaded'; readonly surface: Surface; readonly facts: string }
  | {
      readonly kind: 'timed'
      readonly device: DeviceName
      readonly milliseconds: number
      readonly renderer: string
    }
  | { readonly kind: 'checked'; readonly report: string }
  | { readonly kind: 'frame'; readonly id: number; readonly frame: Frame }
  | { readonly kind: 'failed'; readonly during?: Request; readonly message: string }
