import * as G from '../geodesic/index.js'
import * as T from '../tensor/index.js'
import { COLOURS, type Panel } from './scene.js'

/** Blue paths from dark starts to orange ends. */
export const pathPanel = (starts: G.Points, ends: G.Points, paths: readonly G.Path[]): Panel => ({
  mesh: starts.mesh,
  marks: [
    {
      kind: 'lines',
      positions: paths.map((path) => T.toArray(path.positions)),
      colour: COLOURS.blue,
      radius: 1,
    },
    { kind: 'dots', positions: [T.toArray(G.positions(starts))], colour: COLOURS.ink, radius: 2.2 },
    { kind: 'dots', positions: [T.toArray(G.positions(ends))], colour: COLOURS.orange, radius: 3 },
  ],
})
