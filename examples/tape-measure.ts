// Joins five points into a rough loop, and pulls it tight.
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'

// Once round the tube of a torus, whose radius is 0.4.
const points = G.closest(
  Mesh.torus(),
  T.tensor([
    [1.4, 0.3, 0],
    [1, -0.3, 0.4],
    [0.6, 0.2, 0.1],
    [0.7, -0.2, -0.3],
    [1.1, 0.1, -0.4],
  ]),
)
const rough = C.join(points, { closed: true })
const [before, after] = [rough, C.tighten(rough)].map((loop) => T.toNumber(C.length(loop)).toFixed(3))
console.log(`The tape shrank from ${before} to ${after}.`)
