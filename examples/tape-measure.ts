// Pulls a rough closed loop tight, by Birkhoff's method: its points go to the middles of the paths between them.
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'

const sidesOf = (loop: G.Points): G.Route =>
  G.shortest(
    loop,
    G.gather(
      loop,
      Array.from({ length: loop.count }, (_, i) => (i + 1) % loop.count),
    ),
  )
const lengthOf = (loop: G.Points): string => T.toNumber(T.sum(sidesOf(loop).length)).toFixed(3)

// Once round the tube of a torus, whose radius is 0.4.
const rough = G.closest(
  Mesh.torus(),
  T.tensor([
    [1.4, 0.3, 0],
    [1, -0.3, 0.4],
    [0.6, 0.2, 0.1],
    [0.7, -0.2, -0.3],
    [1.1, 0.1, -0.4],
  ]),
)
let loop = rough
for (let step = 0; step < 50; step++) loop = G.along(sidesOf(loop), 0.5)
console.log(`The tape shrank from ${lengthOf(rough)} to ${lengthOf(loop)}.`)
