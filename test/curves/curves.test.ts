import { grad, valueAndGrad } from 'geotape/autodiff'
import * as C from 'geotape/curves'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { pipe } from 'fp-ts/lib/function.js'
import { describe, expect, test } from 'vitest'
import { describeDevices } from '../support/devices.js'
import { gridOn, pointsAt, ticks } from '../support/grids.js'
import { expectClose, list, meshOf, moved, rowsOf, verticesOf } from '../support/helpers.js'
import { bowTie, can, cube, turned } from '../support/solids.js'

const along = (mesh, direction) => T.sum(T.mul(G.vertexPositions(mesh), T.tensor(direction)), 1)
const heights = (mesh) => along(mesh, [0, 0, 1])
const lengthOf = (paths) => T.toNumber(C.length(paths))
const endsOf = ({ positions }) => T.gather(positions, [0, positions.shape[0] - 1])
const [square, tin] = [gridOn(ticks(4), ticks(4)), can(64)]
const GIRTH = 128 * Math.sin(Math.PI / 64)

describe('isolines', () => {
  test("a sphere's parallels have the lengths and the slopes of circles", () => {
    // The rings are close enough for the slope between two of them to be within 1e-5 of the circle's halfway.
    const angles = Array.from({ length: 41 }, (_, i) => 0.3 + (i - 20.5) * 2e-3)
    const mesh = turned([[0, -1], ...angles.map((angle) => [Math.cos(angle), Math.sin(angle)]), [0, 1]], 2048)
    const [z, field] = [Math.sin(0.3), heights(mesh)]
    const [length, slope] = valueAndGrad((level) => C.length(C.isolines(mesh, field, level)))(T.tensor(z))
    expectClose(length, [2 * Math.PI * Math.sqrt(1 - z * z)], 1e-5)
    expectClose(slope, [(-2 * Math.PI * z) / Math.sqrt(1 - z * z)], 1e-5)
  })

  test.each([
    ['along edges', [1, 0, 0], 0.5, 1, [0.5, 0, 0, 0.5, 1, 0]],
    ['through vertices', [1, -1, 0], 0, Math.SQRT2, [0, 0, 0, 1, 1, 0]],
    ['through vertices, but for rounding', [0.1, 0.2, 0], 0.15, Math.sqrt(1.25), [1, 0.25, 0, 0, 0.75, 0]],
    ['along the boundary', [1, 0, 0], 1, 1, [1, 0, 0, 1, 1, 0]],
  ])('one %s is a single path with no repeated point', (_, direction, level, length, ends) => {
    const paths = C.isolines(square, along(square, direction), level)
    expect(paths.map((path) => [path.level, path.closed])).toEqual([[level, false]])
    expectClose(C.length(paths), [length])
    expectClose(endsOf(paths[0]), ends)
    expect(new Set(rowsOf(list(paths[0].positions)).map(String)).size).toBe(paths[0].points.count)
  })

  test('a flat region at the level is outlined on its lower side, and a peak gives nothing', () => {
    const terrace = T.minimum(along(square, [1, 0, 0]), 0.5)
    expectClose(endsOf(C.isolines(square, terrace, 0.5)[0]), [0.5, 0, 0, 0.5, 1, 0])
    expect(C.isolines(square, Array(25).fill(0).with(12, 1), 1)).toEqual([])
    expect(C.isolines(square, T.ones([25]), [0, 1, 2])).toEqual([])
  })

  test('they stop beside an infinite value, whose gradient is zero', () => {
    const field = T.tensor(list(along(square, [1, 0, 0])).with(12, Infinity))
    const [length, slopes] = valueAndGrad((own) => C.length(C.isolines(square, own, 0.4)))(field)
    expectClose(length, [0.6])
    expect(list(slopes).every(Number.isFinite)).toBe(true)
  })

  test('a field may be an array or an attribute, and levels keep their order', () => {
    const x = list(along(square, [1, 0, 0]))
    for (const field of [x, Float32Array.from(x), Mesh.withAttributes(square, { x }).attributes.x])
      expect(C.isolines(square, field, [0.6, 0.1, 0.6]).map(({ level }) => level)).toEqual([0.6, 0.1, 0.6])
  })

  test('one on a Möbius strip is found once', () => {
    const strip = Mesh.mobius()
    expect(C.isolines(strip, along(strip, [0, 1, 0]), 0.3)).toHaveLength(2)
  })
})

describe('joining and resampling', () => {
  const corners = pointsAt(square, [
    [0.1, 0.1],
    [0.9, 0.1],
    [0.9, 0.7],
  ])

  test('points are evenly spaced, with both ends of an open path and no repeat in a loop', () => {
    expectClose(G.positions(pipe(C.join(corners), C.resample(3))), [0.1, 0.1, 0, 0.8, 0.1, 0, 0.9, 0.7, 0])
    const loop = C.join(corners, { closed: true })
    expectClose(C.length(loop), [2.4])
    expectClose(G.positions(C.resample(loop, 3)), [0.1, 0.1, 0, 0.9, 0.1, 0, 0.74, 0.58, 0])
  })

  test('a path from one side of a slit round to the other is not closed', () => {
    const tube = turned([
      [1, 0],
      [1, 3],
    ])
    const { mesh } = C.cut(tube, C.join(G.atVertices(tube, [0, 64])))
    const [{ points }] = C.isolines(mesh, heights(mesh), 1)
    const { paths } = G.shortest(G.gather(points, [0]), G.gather(points, [points.count - 1]), { paths: true })
    expect(paths[0].closed).toBe(false)
    expectClose(C.length(paths), [GIRTH])
  })

  test('a path of no length resamples to its one place', () => {
    const path = C.join(G.gather(corners, [1, 1]))
    expect(lengthOf([path, C.join(G.gather(corners, [0]))])).toBe(0)
    expectClose(G.positions(C.resample(path, 2)), [0.9, 0.1, 0, 0.9, 0.1, 0])
  })

  test("a point on a crease has a distance's gradient, though its path leaves by the other face", () => {
    const box = cube()
    const ends = G.concat([
      G.points(box, [0], T.tensor([[0.3, 0.7, 0]])),
      G.closest(box, T.tensor([[0, 0.2, 0.6]])),
    ])
    const distance = (own) => T.sum(G.distance(G.gather(own, [0]), G.gather(own, [1])))
    expectClose(grad((own) => C.length(C.join(own)))(ends), grad(distance)(ends))
  })

  test('a path through flat vertices moves off them with its ends', () => {
    const ends = pointsAt(square, [
      [0.1, 0.1],
      [0.9, 0.9],
    ])
    const middle = (own) =>
      T.sum(T.mul(G.positions(C.resample(C.join(own), 3)), T.tensor([[0], [1], [0]])), 0)
    expectClose(grad((own) => T.sum(T.slice(middle(own), 0, 1)))(ends), [0.5, 0, 0, 0.5, 0, 0])
  })

  test('a distance field passes its gradient through a joined path', () => {
    const slopes = grad((own) => T.sum(T.gather(G.distanceField(C.join(own)), [2])))(
      G.gather(corners, [0, 1]),
    )
    expectClose(slopes, [0, 0.5, 0, 0, 0.5, 0], 1e-6)
  })
})

describe('tightening', () => {
  const slanted = (mesh, direction = [0.5, 0.2, 1]) => C.isolines(mesh, along(mesh, direction), 0.1)[0]

  test.each([1, 1e-6, 1e6])('a slanted loop round a can of size %d tightens to its girth', (size) => {
    const mesh = moved(tin, (position) => position.map((x) => size * x))
    const loop = C.tighten(slanted(mesh, [0.5 / size, 0.2 / size, 1 / size]))
    expect([loop.closed, loop.collapsed]).toEqual([true, false])
    expect(lengthOf(loop) / size).toBeCloseTo(GIRTH, 10)
  })

  test('it does so on a can that was turned and saved in float32', () => {
    const turn = ([x, y, z]) => [0.6 * x + 0.8 * z, y, 0.6 * z - 0.8 * x]
    const mesh = moved(tin, (position) => turn(position).map(Math.fround))
    expectClose(C.length(C.tighten(slanted(mesh, turn([0.5, 0.2, 1])))), [GIRTH], 1e-6)
  })

  test("a girth grows with the can's radius, and not with its height", () => {
    const loop = slanted(tin)
    const girth = (scales) => {
      const points = G.on(G.deform(tin, T.mul(verticesOf(tin), scales)), loop.points)
      return C.length(C.tighten({ points, closed: true }))
    }
    expectClose(grad(girth)(T.ones([3])), [GIRTH / 2, GIRTH / 2, 0])
  })

  test('a loop slides down a gentle cone to the waist', () => {
    const vase = turned([
      [0, -2],
      [1.2, -2],
      [1, 0],
      [1.01, 2],
      [0, 2],
    ])
    const loop = C.tighten(C.isolines(vase, along(vase, [0.1, 0, 1]), 1.5)[0])
    expectClose(C.length(loop), [GIRTH])
    expectClose(T.slice(loop.positions, [0, 2]), Array(loop.points.count).fill(0))
  })

  test('a loop that slides off collapses, and one round a hole hugs it', () => {
    const ball = Mesh.sphere({ subdivisions: 4 })
    const gone = C.tighten(C.isolines(ball, heights(ball), 0.4)[0])
    expect([gone.collapsed, gone.closed, gone.points.count, lengthOf(gone)]).toEqual([true, false, 1, 0])
    const frame = gridOn(ticks(4), ticks(4), (x, y) => Math.abs(x - 0.5) < 0.25 && Math.abs(y - 0.5) < 0.25)
    expectClose(C.length(C.tighten(C.boundaries(frame)[0])), [2])
  })

  test('an open path keeps its side of a hole, though the other is shorter', () => {
    const frame = gridOn(ticks(4), ticks(4), (x, y) => Math.abs(x - 0.5) < 0.25 && Math.abs(y - 0.5) < 0.25)
    const path = C.join(
      pointsAt(frame, [
        [0, 0.25],
        [0.1, 0.9],
        [0.9, 0.9],
        [1, 0.25],
      ]),
    )
    expectClose(C.length(C.tighten(path)), [0.5 + 2 * Math.hypot(0.25, 0.5)])
  })
})

describe('offsets', () => {
  test.each([0.2, -0.2, 0.003])('that by %d of a segment is parallel to it, and as long', (distance) => {
    const curves = C.offset(
      C.join(
        pointsAt(square, [
          [0.2, 0.4],
          [0.7, 0.4],
        ]),
      ),
      distance,
    )
    expect(curves.map(({ level }) => level)).toEqual([distance])
    expectClose(endsOf(curves[0]), [0.2, 0.4 - distance, 0, 0.7, 0.4 - distance, 0])
    expectClose(C.length(curves), [0.5], 1e-6)
  })

  test('it is round outside a corner and sharp inside, and a loop can vanish', () => {
    const loop = C.join(
      pointsAt(square, [
        [0.3, 0.3],
        [0.7, 0.3],
        [0.7, 0.7],
        [0.3, 0.7],
      ]),
      { closed: true },
    )
    expectClose(C.length(C.offset(loop, 0.2)), [1.6 + 0.4 * Math.PI], 1e-3)
    expectClose(C.length(C.offset(loop, -0.1)), [0.8], 0.03)
    expect(C.offset(loop, -0.25)).toEqual([])
  })

  test("a can's rim moves over the lid or down the wall, which are a few large faces", () => {
    const [rim] = C.isolines(tin, heights(tin), 1)
    const [[onLid], [onWall]] = [0.4, -0.4].map((distance) => C.offset(rim, distance))
    expectClose(C.length(onLid), [GIRTH * (1 - 0.4 / Math.cos(Math.PI / 64))], 1e-3)
    expectClose(T.slice(onWall.positions, [0, 2]), Array(onWall.points.count).fill(0.6), 1e-6)
  })

  test('one on a mesh that was deformed to another size is as fine', () => {
    const loop = C.join(
      pointsAt(square, [
        [0.3, 0.3],
        [0.7, 0.3],
        [0.5, 0.7],
      ]),
      { closed: true },
    )
    const points = G.on(G.deform(square, T.mul(verticesOf(square), 100)), loop.points)
    expectClose(
      C.length(C.offset({ points, closed: true }, 2)),
      T.mul(C.length(C.offset(loop, 0.02)), 100),
      1e-6,
    )
  })

  test('a loop that does not divide a torus has one offset on each side', () => {
    const torus = Mesh.torus()
    const [loop] = C.isolines(torus, along(torus, [0, 1, 0]), 0)
    for (const distance of [0.3, -0.3]) {
      const curves = C.offset(loop, distance)
      expect(curves.map(({ closed }) => closed)).toEqual([true])
      expect(Math.sign(T.toArray(T.mean(curves[0].positions, 0))[1])).toBe(Math.sign(distance))
    }
  })

  test('one crosses a face of no area that fills a T-junction', () => {
    const mesh = meshOf([0, 0, 0, 2, 0, 0, 2, 2, 0, 0, 2, 0, 1, 1, 0], [0, 1, 2, 0, 4, 3, 4, 2, 3, 0, 2, 4])
    const curves = C.offset(C.boundaries(mesh), -0.1)
    expect(curves.map(({ closed }) => closed)).toEqual([true])
    expectClose(C.length(curves), [7.2], 1e-2)
  })

  test('a path from boundary to boundary has an offset that reaches both', () => {
    const [curve] = C.offset(C.isolines(square, along(square, [0.8, 0.6, 0]), 0.7), 0.05)
    expect(rowsOf(list(endsOf(curve))).map(([, y]) => y)).toEqual([0, 1])
  })
})

describeDevices('paths in f32', (device) => {
  test('have the length and the gradient of those in f64', () => {
    const ball = Mesh.sphere({ subdivisions: 2 })
    const measure = valueAndGrad((field) => {
      const [loop] = C.isolines(ball, field, 0.3)
      return T.add(C.length(loop), C.length(C.join(C.resample(loop, 3))))
    })
    const [found, wanted] = [T.to(T.cast(heights(ball), 'f32'), device), heights(ball)].map((x) => measure(x))
    expect(found[0].dtype).toBe('f32')
    found.forEach((x, i) => expectClose(x, wanted[i], 1e-3))
  })
})

describe('bad input', () => {
  const [x, path] = [along(square, [1, 0, 0]), C.join(G.sample(square, 2, { seed: 1 }))]
  const apart = meshOf([0, 0, 0, 1, 0, 0, 0, 1, 0, 2, 0, 0, 3, 0, 0, 2, 1, 0], [0, 1, 2, 3, 4, 5])
  const tie = bowTie([1, 1, 0], [1, -1, 0], [-1, -1, 0], [-1, 1, 0])
  test.each([
    [() => C.isolines(square, T.ones([24]), 0), /^isolines: .*25 vertices.*\[25\], got \[24\]/],
    [() => C.isolines(square, T.ones([25, 3]), 0), /^isolines: .*got \[25, 3\]/],
    [() => C.isolines(square, { by: 'face', size: 1, values: Array(32).fill(0) }, 0), /^isolines: .*by face/],
    [() => C.isolines(square, list(x).with(7, NaN), 0), /^isolines: the field is NaN at vertex 7/],
    [() => C.isolines(square, x, [0, NaN]), /^isolines: the levels must be finite, got NaN/],
    [() => C.isolines(square, x), /^isolines: the levels must be .*got undefined/],
    [() => C.isolines(x, x, 0), /^isolines: expected a mesh/i],
    [() => C.join(G.atVertices(apart, [0, 1, 4])), /^join: points 1 and 2 are on different parts/],
    [() => C.join(G.gather(path.points, [])), /^join: there are no points/],
    [() => G.on(square, path), /^on: expected Points.*give its \.points/],
    [() => C.length(path.points), /^length: expected a path.*C\.join/],
    [() => C.length([path, C.boundaries(apart)[0]]), /^length: the paths are on different meshes/],
    [
      () => C.length({ points: G.atVertices(square, [0, 24]) }),
      /^length: points 0 and 1 of path 0 share no face/,
    ],
    [() => C.resample([path], 3), /^resample: expected a path.*one of the list/],
    [() => C.resample(path, 2.5), /^resample: count must be a whole number/],
    [() => C.tighten(C.join(G.atVertices(tie, [1, 0, 3]))), /^tighten: .*pinched vertex/],
    [() => C.offset(path, [1, 2]), /^offset: expected one distance/],
    [() => C.offset(path, Infinity), /^offset: the distance must be finite/],
    [() => C.offset(C.boundaries(Mesh.mobius()), 0.1), /^offset: .*one-sided/],
  ])('case %#', (call, message) => expect(call).toThrow(message))
})
