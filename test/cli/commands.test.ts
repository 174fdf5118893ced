import { MeshFlow } from 'geotape/apps'
import * as G from 'geotape/geodesic'
import * as Mesh from 'geotape/mesh'
import * as T from 'geotape/tensor'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { PNG } from 'pngjs'
import { expect, test } from 'vitest'
import { gl } from '../support/devices.js'
import { dataPath, hasData } from '../support/data.js'
import { expectClose, scratchFolder } from '../support/helpers.js'
import { expectRefusal, geotape, geotapeJson, output } from '../support/programs.js'

const folder = scratchFolder()
const file = (name, contents) => {
  if (contents !== undefined) writeFileSync(join(folder, name), contents)
  return join(folder, name)
}
const square = file('square.obj', Mesh.toObj(Mesh.plane()))

test('the demo cuts its loss a hundredfold on the bunny, and draws paths', () => {
  const { initialLoss, finalLoss } = geotapeJson('demo', '--out', file('demo.png'))
  expect(finalLoss).toBeLessThan(initialLoss / 100)
  const { data } = PNG.sync.read(readFileSync(file('demo.png')))
  expect(data.filter((red, i) => i % 4 === 0 && data[i + 2] > red + 100).length).toBeGreaterThan(2000)
})

test.skipIf(!hasData).each(['spot', 'bunny'])("so it does on the paper's %s", { tags: 'slow' }, (name) => {
  const { initialLoss, finalLoss } = geotapeJson('demo', dataPath(`meshes/paper/${name}.obj`))
  expect(finalLoss).toBeLessThan(initialLoss / 100)
})

test('info gives counts, topology and repairs', () => {
  expect(geotapeJson('info', square)).toMatchObject({
    vertices: 81,
    faces: 128,
    boundaryLoops: 1,
    genus: 0,
    repairs: [],
  })
  expect(output(geotape('info', file('spare.obj', 'v 0 0 0\nv 1 0 0\nv 0 1 0\nv 5 5 5\nf 1 2 3')))).toMatch(
    /repairs +1 × unused vertices/,
  )
})

test(
  'path measures pairs given in each way, and writes lengths, paths and pictures',
  { tags: 'slow' },
  () => {
    const byPosition = file('pairs.csv', 'x1,y1,z1,x2,y2,z2\n-0.1,-0.2,0,0.2,0.2,0\n0.1,0.1,0,0.1,0.1,0\n')
    expectClose(geotapeJson('path', square, '--pairs', byPosition, '--exact').lengths, [0.5, 0])
    const { diagonal } = Mesh.bounds(Mesh.plane())
    expectClose(geotapeJson('path', square, '--pairs', file('v.csv', 'vertex1,vertex2\n0,80\n')).lengths, [
      diagonal,
    ])

    geotapeJson('path', square, '--pairs', byPosition, '--out', file('paths.obj'))
    expect(readFileSync(file('paths.obj'), 'utf8').match(/^l /gm)).toHaveLength(2)
    geotapeJson('path', square, '--pairs', byPosition, '--out', file('paths.png'))
    const { data } = PNG.sync.read(readFileSync(file('paths.png')))
    expect(data.filter((red, i) => i % 4 === 0 && data[i + 2] > red + 100).length).toBeGreaterThan(100)

    const apart = file('apart.obj', 'v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nv 1 0 1\nv 0 1 1\nf 1 2 3\nf 4 5 6')
    const byFace = file('f.csv', 'face1,a0,a1,a2,face2,b0,b1,b2\n0,1,0,0,0,0,1,0\n0,1,0,0,1,1,0,0\n')
    expect(output(geotape('path', apart, '--pairs', byFace))).toBe('length\n1\nInfinity\n')
    expectRefusal(
      geotape('path', square, '--pairs', file('beyond.csv', 'vertex1,vertex2\n0,1\n2,81\n')),
      /line 3: .*81/,
    )
  },
)

test('trace reads rays, and writes ends, paths and pictures', { tags: 'slow' }, () => {
  const rays = file('rays.csv', 'x;y;z;vx;vy;vz\r\n0,1;0,2;0;0,25;0;0\r\n0;0;0;0;2;0\r\n')
  const { traces } = geotapeJson('trace', square, '--rays', rays)
  expectClose(
    traces.map(({ position }) => position),
    [
      [0.35, 0.2, 0],
      [0, 0.5, 0],
    ],
  )
  expect(output(geotape('trace', square, '--rays', rays))).toMatch(
    /^face,b0.*status\n.*,done\n.*,boundary\n$/,
  )
  for (const name of ['paths.obj', 'paths.png'])
    expect(geotapeJson('trace', square, '--count', 7, '--out', file(name)).count).toBe(7)
  expect(readFileSync(file('paths.obj'), 'utf8').match(/^l /gm)).toHaveLength(7)
  expect(PNG.sync.read(readFileSync(file('paths.png'))).width).toBe(700)
})

test('cvt gives both methods the same start, shows progress, and writes the cells', { tags: 'slow' }, () => {
  const [ours, lloyd] = ['lbfgs', 'lloyd'].map((method) =>
    geotapeJson(
      'cvt',
      square,
      '--seeds',
      5,
      '--init',
      'clustered',
      '--method',
      method,
      '--iterations',
      4,
      '--seed',
      3,
    ),
  )
  expect([ours.history[0], ours.seeds.length, ours.seeds[0].length]).toEqual([lloyd.history[0], 5, 3])
  expect(lloyd.history.map(({ evaluations }) => evaluations)).toEqual([1, 2, 3, 4, 5])
  expect(geotape('cvt', square, '--iterations', 2, '--out', file('cells.ply')).stderr).toMatch(/100% +energy/)
  expect(readFileSync(file('cells.ply'), 'latin1')).toMatch(
    /property float x[^]*property uchar red[^]*property int cell/,
  )
  output(geotape('cvt', square, '--iterations', 2, '--out', file('cells.png')))
})

test.each(['demo', 'info', 'trace', 'cvt'])('%s has help', (name) =>
  expect(output(geotape(name, '--help'))).toMatch(/--json/),
)

test.each([
  [['info', file('absent.obj')], /absent.obj: cannot be read: no such file/],
  [['demo', file('empty.obj', '')], /empty.obj: the file is empty/],
  [['demo', file('range.obj', 'v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 4')], /line 4.*out of range/],
  [['info', file('nan.obj', 'v 0 0 nan\nv 1 0 0\nv 0 1 0\nf 1 2 3')], /line 1.*nan/i],
  [['trace', square, '--count', 'many'], /whole number/],
  [['trace', square, '--out', 'ends.txt'], /must end in .csv/],
  [
    ['trace', square, '--rays', file('far.csv', 'x,y,z,vx,vy,vz\n0,0,0,1,0,0\n0,0,9,1,0,0')],
    /far.csv: line 3: the position is 9.00 from the mesh/,
  ],
  [
    ['trace', square, '--rays', file('face.csv', 'face,b0,b1,b2,vx,vy,vz\n128,1,0,0,1,0,0')],
    /line 2: faces: index 128/,
  ],
  [['frobnicate'], /unknown command/],
])('bad input %# gets one line', (args, message) => expectRefusal(geotape(...args), message))

test.skipIf(!gl)('the commands run on the device asked for, and say which', { tags: 'slow' }, async () => {
  const [file, model] = ['devices.obj', 'devices.model'].map((name) => join(folder, name))
  writeFileSync(file, Mesh.toObj(Mesh.sphere({ subdivisions: 2 })))
  const on = (...args) => ['cpu', 'gpu'].map((device) => geotapeJson(...args, '--device', device))
  const traces = on('trace', file, '--count', 5)
  expect(traces).toMatchObject([{ device: 'cpu' }, { device: 'gpu', renderer: gl.renderer }])
  expect(traces[1].traces[4].position).toEqual(traces[0].traces[4].position.map((x) => expect.closeTo(x, 4)))
  const energies = on('cvt', file, '--seeds', 6, '--iterations', 3).map(({ history }) => history[3].energy)
  expect(energies[1]).toBeCloseTo(energies[0], 3)
  const losses = on('flow', 'train', file, '--eigenfunction', 1, '--steps', 1, '--out', model).map(
    ({ loss }) => loss,
  )
  expect(losses[1]).toBeCloseTo(losses[0], 3)
  expect(
    geotapeJson('flow', 'sample', file, '--model', model, '--count', 2, '--device', 'gpu').samples,
  ).toHaveLength(2)
  expect(geotape('trace', file, '--device', 'auto').stderr).toMatch(
    (await T.bestDevice()).kind === 'gpu' ? /^Ran on gpu.js/ : /^Ran on the CPU/,
  )
})

test.skipIf(!gl)(
  'a training that began on the CPU resumes alike on either device',
  { tags: 'slow' },
  async () => {
    const mesh = file('resumed.obj', Mesh.toObj(Mesh.sphere({ subdivisions: 2 })))
    const samples = file('resumed.csv', 'x,y,z\n0,0,1\n0.6,0,0.8\n')
    // A small recipe, which only a file can give the command, has few kernels to compile.
    const recipe = {
      couplingSize: 8,
      batchSize: 8,
      hops: 1,
      hidden: [4],
      modes: 0,
      gradient: 'ep',
      settle: 0,
    }
    const targets = G.closest(
      Mesh.orThrow(Mesh.parse(readFileSync(mesh))),
      T.tensor([
        [0, 0, 1],
        [0.6, 0, 0.8],
      ]),
    )
    const begun = MeshFlow.encode(await MeshFlow.train(targets, { recipe, steps: 1 }))
    const training = ['flow', 'train', mesh, '--samples', samples, '--steps', 2, '--resume']
    const losses = ['cpu', 'gpu'].map(
      (device) => geotapeJson(...training, '--out', file('resumed.model', begun), '--device', device).loss,
    )
    expect(losses[1]).toBeCloseTo(losses[0], 3)
  },
)
