import { grad } from 'geotape/autodiff'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { readdirSync } from 'node:fs'
import { describe, expect, test } from 'vitest'
import { allMeshFiles, dataJson, dataMesh, dataPath, hasData } from '../../support/data.js'
import { gl } from '../../support/devices.js'
import { list, median, randomVectors, rowGaps } from '../../support/helpers.js'

const files = hasData
  ? readdirSync(dataPath('reference')).filter((name) => name.startsWith('traces-'))
  : ['(no data)']
const mean = (values) => T.toNumber(T.mean(T.tensor(values)))

describe.skipIf(!hasData).each(files)("geometry-central's %s", (file) => {
  const compare = (device) => {
    const { mesh: path, traces } = dataJson(`reference/${file}`)
    const mesh = dataMesh(path)
    const column = (key) => T.tensor(traces.map((trace) => trace[key]))
    const found = G.trace(
      G.points(mesh, column('face'), column('barycentric')),
      T.to(column('vector'), device),
    )
    expect(found.status).toEqual(traces.map(({ hitBoundary }) => (hitBoundary ? 'boundary' : 'done')))
    const turned = rowGaps(found.direction, T.tensor(traces.map(({ direction }) => direction ?? [0, 0, 0])))
    expect(median(turned.filter((_, i) => traces[i].direction))).toBeLessThan(1e-5)
    return rowGaps(G.positions(found.end), column('end')).map((gap) => gap / Math.sqrt(Mesh.area(mesh)))
  }

  test('in f64', () => {
    const errors = compare(T.cpu)
    expect(mean(errors)).toBeLessThanOrEqual(1e-9)
    expect(Math.max(...errors)).toBeLessThanOrEqual(1e-7)
  })

  test.skipIf(!gl)('on headless GL', () => {
    const errors = compare(gl)
    expect(median(errors)).toBeLessThanOrEqual(1e-6)
    expect(mean(errors)).toBeLessThanOrEqual(2e-5)
  })
})

describe.skipIf(!hasData)('100,000 traces, half of them from vertices and edges', () => {
  test.each(allMeshFiles)('end properly and have finite gradients on %s', { tags: 'slow' }, (path) => {
    const [mesh, count] = [dataMesh(path), 100_000]
    const kept = T.gather(
      T.tensor([
        [1, 1, 1],
        [1, 1, 1],
        [1, 1, 1],
        [1, 1, 1],
        [1, 0, 0],
        [0, 0, 1],
        [0, 1, 1],
        [1, 1, 0],
      ]),
      T.mod(T.arange(count), 8),
    )
    const raw = T.mul(T.randomUniform([count, 3], { seed: 1, min: 0.01 }), kept)
    const faces = T.randomUniform([count], { seed: 2, max: mesh.faceCount, dtype: 'i32' })
    const points = G.points(mesh, faces, T.div(raw, T.sum(raw, { axis: 1, keepdims: true })))
    const v = randomVectors(points, 0, 0.5 * Math.sqrt(Mesh.area(mesh)))
    const isFinite = (x) => T.toNumber(T.all(T.isFinite(x))) === 1
    for (const boundary of ['stop', 'slide']) {
      const trace = G.trace(points, v, { boundary })
      expect(trace.status.includes('max-steps')).toBe(false)
      expect([G.positions(trace.end), trace.end.barycentric, trace.direction].every(isFinite)).toBe(true)
      const short = list(T.sub(T.norm(v), trace.length))
      expect(
        short.findIndex((gap, i) => trace.status[i] === 'done' && gap > 1e-9 * Mesh.bounds(mesh).diagonal),
      ).toBe(-1)
      for (const gradient of ['ep', 'gfd', 'jacobi']) {
        const slopes = grad((x) => T.sum(G.positions(G.exp(x.points, x.v, { boundary, gradient }))))({
          points,
          v,
        })
        expect([slopes.points, slopes.v].every(isFinite)).toBe(true)
      }
    }
  })
})
