// Curves and patterns as SVG, and every kind of path in the other writers, in pictures and in distance fields.
import * as C from 'geotape/curves'
import * as Draw from 'geotape/draw'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as S from 'geotape/spectral'
import * as T from 'geotape/tensor'
import { describe, expect, test } from 'vitest'
import { gridOn, pointsAt, ticks } from '../support/grids.js'
import { expectClose, list, moved, rowsOf } from '../support/helpers.js'
import { can } from '../support/solids.js'

const textOf = (bytes) => new TextDecoder().decode(bytes)
const svgOf = (...args) => {
  const text = textOf(C.toSvg(...args))
  const lines = [...text.matchAll(/<path d="M([^"Z]*)(Z?)"[^>]* stroke="(#\w+)"/g)].map(
    ([, d, z, colour]) => ({
      points: d.split('L').map((pair) => pair.trim().split(' ').map(Number)),
      closed: z === 'Z',
      colour,
    }),
  )
  const labels = [...text.matchAll(/<text x="([^"]*)" y="([^"]*)"[^>]*>([^<]*)</g)].map(
    ([, x, y, words]) => ({
      at: [Number(x), Number(y)],
      words,
    }),
  )
  return { text, lines, labels }
}
const lengthOf = ({ points, closed }) =>
  points.slice(closed ? 0 : 1).reduce((sum, [x, y], i) => {
    const [u, v] = points.at(closed ? i - 1 : i)
    return sum + Math.hypot(x - u, y - v)
  }, 0)
const coordinate = (mesh, axis) => T.unstack(G.vertexPositions(mesh), 1)[axis]

const frame = gridOn([0, 10, 30, 40], [0, 5, 15, 20], (x, y) => x === 20 && y === 10)
const upright = moved(frame, ([x, y]) => [0.6 * x, 0.8 * x, y])
const pattern = () => ({ mesh: upright, flat: S.flatten(upright) })
const corner = [
  [0, 2],
  [0, 0],
  [1, 0],
]

test.each([
  [{}, '1mm', '2mm', 1],
  [{ units: 'cm', scale: 0.5 }, '0.5cm', '1cm', 0.5],
  [{ units: 'm' }, '1000mm', '2000mm', 1000],
  [{ units: 'ft' }, '12in', '24in', 12],
])('with %o a curve is true to scale, and y is up', (options, width, height, size) => {
  const { text, lines } = svgOf(corner, { ...options, margin: 0 })
  expect(text).toContain(`width="${width}" height="${height}" viewBox="0 0 ${size} ${2 * size}"`)
  expect(lines).toEqual([
    {
      points: [
        [0, 0],
        [0, 2 * size],
        [size, 2 * size],
      ],
      closed: false,
      colour: '#000000',
    },
  ])
})

test('the margin and the pen are in millimetres, whatever the units', () => {
  const { text, lines } = svgOf(T.tensor(corner), { units: 'in', margin: 12.7, strokeWidth: 2.54 })
  expect(text).toMatch(/width="2in" height="3in"[^]*stroke-width="0.1"/)
  expect(lines[0].points[0]).toEqual([0.5, 0.5])
})

test('a pattern has its marks and then its outlines, each as long as on the surface', () => {
  const paths = C.isolines(upright, coordinate(upright, 2), [2])
  const { lines } = svgOf({ ...pattern(), paths, color: 'red' })
  expect(lines.map(({ closed, colour }) => [closed, colour])).toEqual([
    [false, '#0000ff'],
    [true, '#ff0000'],
    [true, '#ff0000'],
  ])
  expectClose(lines.map(lengthOf), [40, 120, 60], 1e-7)
})

test('pieces stand side by side, and their labels are on them and not in a hole', () => {
  const at = G.atVertices(upright, [0])
  const { text, lines, labels } = svgOf([
    { curves: corner },
    { ...pattern(), label: 'Front', labels: [{ text: 'A', at }] },
  ])
  expect(text).toContain('width="63.5mm"')
  expect(Math.min(...lines[1].points.map(([x]) => x))).toBe(18.5)
  expect(labels.map(({ words }) => words)).toEqual(['Front', 'A'])
  // A text stands 0.35 of its size below its place.
  const [[, y], vertex] = labels.map((label) => [label.at[0], label.at[1] - 1.75])
  const [outer, hole] = [1, 2].map((i) => Math.min(...lines[i].points.map((point) => point[1])))
  expect(y).toBeGreaterThan(outer)
  expect(y).toBeLessThan(hole)
  expectClose(vertex, lines[1].points[0])
})

test('slices in parallel planes keep their shape, and are closed', () => {
  const solid = moved(can(16), ([x, y, z]) => [x, 0.6 * y - 0.8 * z, 0.8 * y + 0.6 * z])
  const slices = C.isolines(solid, coordinate(can(16), 2), [-0.5, 0.5])
  const { lines } = svgOf(slices)
  expect(lines.map(({ closed }) => closed)).toEqual([true, true])
  expectClose(lines.map(lengthOf), [1, 1].fill(32 * Math.sin(Math.PI / 16)), 1e-7)
  expect(svgOf(slices[0]).lines).toHaveLength(1)
})

test("users' text stays text", () => {
  const words = `</text><script>alert("&amp;")</script> ]]> 'ü' 𝜋`
  const { text, labels } = svgOf({ curves: corner, label: `${words}\0\ud800` }, { title: words })
  expect(text.match(/<\/?\w+/g).join('')).toBe('<svg<title</title<g<text</text<path</g</svg')
  expect(text).not.toMatch(/&(?!#\d+;)/)
  const read = labels[0].words.replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
  expect(read).toBe(`${words}\ufffd\ufffd`)
})

test.each([
  [() => C.toSvg(upright), /toSvg: give a mesh with its flat positions/],
  [() => C.toSvg({ mesh: upright }), /needs both a mesh and its flat positions/],
  [() => C.toSvg({ mesh: upright, flat: corner }), /16 vertices needs flat positions of shape \[16, 2\]/],
  [() => C.toSvg({ mesh: can(3), flat: T.zeros([8, 2]) }), /the mesh is closed/],
  [
    () => C.toSvg({ ...pattern(), paths: C.isolines(frame, coordinate(frame, 1), [2]) }),
    /path 0 is on another mesh/,
  ],
  [() => C.toSvg(G.vertexPositions(can(4))), /do not lie in one plane/],
  [
    () =>
      C.toSvg([
        [0, 0],
        [1, NaN],
      ]),
    /curve 0 has NaN/,
  ],
  [() => C.toSvg(corner, { units: 'px' }), /units must be/],
  [() => C.toSvg({ curves: corner, color: '" onload="x' }), /color must be a CSS colour/],
  [() => C.toSvg({ labels: [{ text: 'A', at: [1] }] }), /label 0 needs/],
])('bad input %# is refused', (call, message) => expect(call).toThrow(message))

describe('each kind of path', () => {
  const sheet = gridOn(ticks(4), ticks(4))
  const [start, end] = [pointsAt(sheet, [[0.1, 0.2]]), pointsAt(sheet, [[0.2, 0.9]])]
  const [open] = G.shortest(start, end, { paths: true }).paths
  const [loop] = C.isolines(sheet, T.norm(T.sub(G.vertexPositions(sheet), T.tensor([0.5, 0.5, 0]))), [0.3])
  const dot = {
    ...open,
    points: end,
    positions: end.positions,
    barycentric: end.barycentric,
    faces: end.faces,
  }
  const countsInGlb = (paths) => {
    const file = Buffer.from(Mesh.toGlb(sheet, { paths }))
    const { meshes, accessors } = JSON.parse(file.toString('utf8', 20, 20 + file.readUint32LE(12)))
    return meshes
      .slice(1)
      .map(({ name, primitives: [own] }) => [name, accessors[own.indices ?? own.attributes.POSITION].count])
  }

  test.each([
    ['open', open, 'l', ['paths', 2 * open.points.count - 2]],
    ['closed', loop, 'l', ['paths', 2 * loop.points.count - 2]],
    ['of one point', dot, 'p', ['points', 1]],
  ])(
    'one that is %s is written, drawn and measured from, alone or in a list',
    (_, path, statement, inGlb) => {
      const picture = (paths) =>
        Buffer.from(Draw.png(sheet, { paths, size: 100, camera: { from: [0, 0, 1] } }))
      const rows = rowsOf(list(path.positions))
      for (const given of [path, [path]]) {
        const lines = textOf(G.pathsToObj(given)).trim().split('\n')
        expect(lines.pop()).toBe([statement, ...rows.map((_, i) => i + 1)].join(' '))
        expect(lines.map((line) => line.split(' ').slice(1).map(Number))).toEqual(rows)
        expect(countsInGlb(given)).toEqual([inGlb])
        expect(picture(given).equals(picture([]))).toBe(false)
        const nearest = T.toArray(G.distanceField(given))[20]
        expect(nearest).toBeGreaterThan(0.1)
        expect(nearest).toBeLessThan(Math.min(...rows.map(([x, y]) => Math.hypot(x, y - 1))) + 1e-9)
      }
    },
  )

  test('a loop ends at its first point, and kinds can be mixed', () => {
    const rows = rowsOf(list(loop.positions))
    expect([loop.closed, rows.at(-1)]).toEqual([true, rows[0]])
    expect(textOf(G.pathsToObj([open, dot, loop])).match(/^[lp]/gm)).toEqual(['l', 'p', 'l'])
    expect(svgOf([open, dot, loop]).lines.map(({ closed }) => closed)).toEqual([false, true])
    expect(svgOf(G.shortest(start, end, { paths: true })).text).toBe(svgOf(open).text)
    const fields = G.distanceField([open, dot, loop], { each: true })
    expectClose(fields, T.stack([open, end, loop].map((source) => G.distanceField(source))))
  })
})
