// No command loses a file.
import * as Mesh from 'geotape/mesh'
import * as NN from 'geotape/nn'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { gltfOf } from '../support/gltf.js'
import { files, scratchFolders } from '../support/labelled.js'
import { COMMAND, expectRefusal, node, output } from '../support/programs.js'

const { folderOf } = scratchFolders()
const triangle = Float32Array.of(0, 0, 0, 1, 0, 0, 0, 1, 0)
const cwd = folderOf('files', {
  ...files,
  'test/d.obj': files['train/a.obj'],
  'm.obj': Mesh.toObj(Mesh.plane({ segments: 3 })),
  't.gltf': gltfOf([[triangle, 'VEC3']], (json) => (json.buffers[0].uri = 't.bin')),
  't.bin': triangle,
  'r.csv': 'x,y,z,vx,vy,vz\n0.1,0.2,0,0.1,0,0\n',
  's.csv': 'x,y,z\n0.1,0.2,0\n0.2,0.1,0\n',
  'locked.csv': 'precious',
  segmenter: fs.readFileSync('test/fixtures/segmentation-v1.safetensors'),
})
const at = (name) => join(cwd, name)
const run = (line, ...flags) => node([...flags, COMMAND, ...line.split(' ')], { cwd })
fs.symlinkSync('m.obj', at('soft.obj'))
fs.linkSync(at('m.obj'), at('hard.obj'))
fs.chmodSync(at('locked.csv'), 0o444)

test.each([
  ['trace m.obj --out m.obj', /own input/],
  ['trace m.obj --out train/../m.obj', /own input, m.obj/],
  ['trace m.obj --out soft.obj', /own input/],
  ['trace soft.obj --out hard.obj', /own input/],
  ['trace m.obj --rays r.csv --out r.csv', /own input/],
  ['flow train m.obj --samples s.csv --steps 1 --out s.csv', /own input/],
  ['flow train m.obj --samples s.csv --steps 1 --resume --out m.obj', /own input/],
  ['flow train t.gltf --samples s.csv --steps 1 --out t.bin', /own input/],
  ['segment train . --steps 1 --out seg/b.txt', /own input/],
  ['segment train . --steps 1 --out test/d.obj', /own input/],
  ['segment predict m.obj --model segmenter --out segmenter', /own input/],
  ['trace m.obj --out locked.csv', /read-only/],
])('%s is refused, and the file is kept', { tags: 'slow' }, (line, message) => {
  const path = at(line.split(' ').at(-1))
  const before = fs.readFileSync(path)
  expectRefusal(run(line), message)
  expect(fs.readFileSync(path)).toEqual(before)
})

test('a link that leads to no file yet stays a link', () => {
  fs.symlinkSync('later.csv', at('link.csv'))
  output(run('trace m.obj --count 1 --out link.csv'))
  expect(fs.lstatSync(at('link.csv')).isSymbolicLink()).toBe(true)
  expect(fs.readFileSync(at('later.csv'), 'utf8')).toMatch(/^face/)
})

test(
  'a new training keeps an unfinished model under another name, and resuming takes its seed and recipe',
  { tags: 'slow' },
  () => {
    const training = 'flow train m.obj --eigenfunction 1 --out model'
    output(run(`${training} --steps 4 --seed 5 --boundary stop`))
    const { tree, metadata } = Mesh.orThrow(NN.decodeCheckpoint(fs.readFileSync(at('model'))))
    const unfinished = Buffer.from(
      NN.encodeCheckpoint(tree, { ...metadata, progress: { ...metadata.progress, fraction: 0.5 } }),
    )

    fs.writeFileSync(at('model'), unfinished)
    expect(JSON.parse(output(run(`${training} --steps 8 --resume --json`)))).toMatchObject({
      steps: 8,
      finished: true,
    })
    expect(JSON.parse(output(run(`${training} --steps 1 --json`))).kept).toBeUndefined()
    for (const kept of ['model.unfinished-1', 'model.unfinished-2']) {
      fs.writeFileSync(at('model'), unfinished)
      expect(run(`${training} --steps 1`).stderr).toContain(`kept as ${kept}`)
      expect(fs.readFileSync(at(kept))).toEqual(unfinished)
    }
  },
)

test('a million rays are read, traced and written in under 300 MB', { tags: 'slow' }, () => {
  fs.writeFileSync(
    at('many.csv'),
    `face,b0,b1,b2,vx,vy,vz\n${'0,0.25,0.25,0.5,0.012345,0.023456,0\n'.repeat(1e6)}`,
  )
  // A child's own peak starts at its parent's, so the size is sampled instead.
  const watch = `let most = 0; setInterval(() => (most = Math.max(most, process.memoryUsage.rss())), 5).unref();
    process.on('exit', () => console.error(most))`
  const { stdout, stderr } = run(
    'trace m.obj --rays many.csv --out o.csv --json',
    `--import=data:text/javascript,${watch}`,
  )
  expect(JSON.parse(stdout)).toMatchObject({ count: 1e6, done: 1e6 })
  expect(Number(stderr)).toBeGreaterThan(50e6)
  expect(Number(stderr)).toBeLessThan(300e6)
})
