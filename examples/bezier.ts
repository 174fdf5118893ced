// A Bézier curve on a surface, by de Casteljau's algorithm with shortest paths in the place of lines.
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'

const bezier = (controls: G.Points[], t: T.Tensor): G.Points =>
  controls.length === 1
    ? controls[0]
    : bezier(
        controls.slice(1).map((next, i) => G.along(G.shortest(controls[i], next), t)),
        t,
      )

const mesh = Mesh.torus()
const controls = [
  [1.4, 0, 0],
  [0.8, 0.6, 0.4],
  [0.2, 0.7, 0.3],
  [-0.5, 1.3, 0],
].map((position) => G.closest(mesh, T.tensor([position])))
const curve = bezier(controls, T.linspace(0, 1, 101))

const [before, after] = [0, 1].map((first) => G.gather(curve, T.arange(first, first + 100)))
const [length, shortest] = [G.distance(before, after), G.distance(controls[0], controls[3])].map((x) =>
  T.toNumber(T.sum(x)).toFixed(3),
)
console.log(`The curve is ${length} long, and the shortest path between its ends ${shortest}.`)
