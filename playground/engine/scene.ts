// What the scenes share.
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import type { Frame, Job, Marks, Units, Vector } from '../protocol.js'

export interface Stage {
  readonly mesh: Mesh.Mesh
  readonly units: Units
  readonly device: T.Device
  readonly show: (frame: Frame) => void
  /** Aborts when the page wants something else. */
  readonly signal: AbortSignal
}

export type Scene<Kind extends Job['kind']> = (
  job: Extract<Job, { kind: Kind }>,
  stage: Stage,
) => void | Promise<void>

/** Returns `count` copies of the point of the mesh that is closest to `place`. */
export const pointsAt = (mesh: Mesh.Mesh, place: Vector, count: number): G.Points =>
  G.gather(G.closest(mesh, T.tensor([[...place]])), new Int32Array(count))

export const dots = (positions: T.Tensor, colour: string, pixels: number): Marks => ({
  kind: 'dots',
  positions: [T.toArray(positions)],
  colours: [colour],
  pixels,
})

export const paths = (
  trace: { readonly paths?: readonly G.Path[] },
  colours: Marks['colours'],
  pixels: number,
): Marks => ({
  kind: 'lines',
  positions: (trace.paths ?? []).map((path) => T.toArray(path.positions)),
  colours,
  pixels,
})

/** Returns a sentence to append to a status if the mesh has several connected components, between which `things` cannot move. */
export const confinement = (mesh: Mesh.Mesh, things: string): string =>
  Mesh.topology(mesh).components > 1 ? ` ${things} cannot leave their connected component of the mesh.` : ''

/** Lets the worker read its messages. */
export const pause = (milliseconds = 0): Promise<void> =>
  new Promise((resolve) => setTimeout(resolve, milliseconds))
