import * as G from 'geotape/geodesic'
import type * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { meshOf } from './helpers.js'

/** From 0 to 1 in equal steps. */
export const ticks = (steps: number): number[] => Array.from({ length: steps + 1 }, (_, i) => i / steps)

/** The grid on these lines of the plane z = 0, without the cells whose centres are in a hole. */
export const gridOn = (
  xs: number[],
  ys: number[],
  isHole: (x: number, y: number) => boolean = () => false,
): Mesh.Mesh =>
  meshOf(
    ys.flatMap((y) => xs.map((x) => [x, y, 0])),
    ys.slice(1).flatMap((top, row) =>
      xs.slice(1).flatMap((right, column) => {
        const [low, high] = [row * xs.length + column, (row + 1) * xs.length + column]
        return isHole((xs[column] + right) / 2, (ys[row] + top) / 2)
          ? []
          : [
              [low, low + 1, high],
              [low + 1, high + 1, high],
            ]
      }),
    ),
  )

export const pointsAt = (mesh: Mesh.Mesh, places: number[][]): G.Points =>
  G.closest(mesh, T.tensor(places.map(([x, y]) => [x, y, 0])))
