// What the commands make of a table's rows, and where they keep their cache.
// @module-tag slow
import { readdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { expectClose } from '../support/helpers.js'
import { files, scratchFolders } from '../support/labelled.js'
import { COMMAND, expectRefusal, node, output } from '../support/programs.js'

const { folderOf } = scratchFolders()
const cwd = folderOf('tables', { 'm.obj': 'v 0 0 0\nv 1 0 0\nv 0 1 0\nv 9 9 9\nf 1 2 3\n' })
const run = (line, table) => {
  writeFileSync(join(cwd, 't.csv'), table)
  return node([COMMAND, ...line.split(' '), 't.csv'], { cwd })
}

const [PATH, TRACE] = ['path m.obj --pairs', 'trace m.obj --rays']

test.each([
  [PATH, 'vertex1,vertex2\n0,1\n\n0,3', /t\.csv: line 4: vertex 3 is in no face\n/],
  [PATH, '0,1,0,0,0,0,1,0\n0,1,0,0,0,1,1,0', /t\.csv: line 2: the barycentric coordinates, \[1, 1, 0\]/],
  [PATH, '0,0,0,1,0,0\n0,0,0,1,0,1e300', /t\.csv: line 2: the position, /],
  [TRACE, `${'0,0,0,1,0,0\n'.repeat(20_000)}0,0,0,1e200,0,0`, /t\.csv: line 20001: the vector, .*too long/],
])('bad row %# is named by its line, before anything is written', (line, table, message) =>
  expectRefusal(run(line, table), message),
)

test('vertex numbers that happen to add up are a pair like any other', () =>
  expectClose(
    JSON.parse(output(run('path m.obj --json --pairs', '1,0\n1,0\n0,1\n0,1\n2,2'))).lengths,
    [1, 1, 1, 1, 0],
  ))

test.each([
  ['relative', true, ['home/.cache/geotape']],
  ['', true, ['home/.cache/geotape']],
  ['/chosen', true, ['chosen/geotape']],
  ['relative', false, []],
])('with XDG_CACHE_HOME=%j, and HOME absolute: %s, the cache is in %j', (chosen, isAbsolute, expected) => {
  const own = Object.fromEntries(['train/b.PLY', 'seg/b.txt'].map((name) => [name, files[name]]))
  const folder = folderOf(`cache-${chosen.length}-${isAbsolute}`, own)
  const env = {
    ...process.env,
    HOME: isAbsolute ? join(folder, 'home') : 'home',
    XDG_CACHE_HOME: chosen.startsWith('/') ? join(folder, chosen) : chosen,
  }
  output(node([COMMAND, ...'segment train . --steps 1 --out model'.split(' ')], { cwd: folder, env }))
  const cached = readdirSync(folder, { recursive: true }).filter((path) => path.endsWith('.prepared'))
  expect(cached.map((path) => join(path, '..'))).toEqual(expected)
})
