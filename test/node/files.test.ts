// What the folder cache trusts, and what is left when a writer is killed.
import * as Mesh from 'geotape/mesh'
import { folderCache, saveCheckpoint, writeAtomically } from 'geotape/node'
import { spawn } from 'node:child_process'
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { scratchFolder } from '../support/helpers.js'

const namesIn = (folder) => fs.readdirSync(folder).sort()
const write = async (folder, name = 'out') => Mesh.orThrow(await writeAtomically(join(folder, name), 'new')())

/** A process that has stopped in the middle of a file, and its temporary file's name. */
const stalledWriter = async (folder) => {
  const program = `
    import { writeAtomically } from 'geotape/node'
    import { writeSync } from 'node:fs'
    function* pieces() {
      yield Uint8Array.of(1)
      writeSync(1, 'stalled')
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)
    }
    await writeAtomically(${JSON.stringify(join(folder, 'stalled'))}, pieces())()`
  const before = namesIn(folder)
  const child = spawn(process.execPath, ['--input-type=module', '-e', program])
  onTestFinished(() => void child.kill('SIGKILL'))
  await once(child.stdout, 'data')
  const [name] = namesIn(folder).filter((own) => !before.includes(own))
  return { name, kill: () => (child.kill('SIGKILL'), once(child, 'exit')) }
}

const plant = (folder, name, days) => {
  const time = Date.now() / 1000 - days * 86_400
  fs.writeFileSync(join(folder, name), '')
  fs.utimesSync(join(folder, name), time, time)
  return name
}

test("a cache entry under another's name, or without its key in the digest, counts as absent", async () => {
  const folder = scratchFolder()
  const [cache, bytes] = [folderCache(folder), Buffer.of(1, 2, 3)]
  await cache.write('a', bytes)
  fs.copyFileSync(join(folder, 'a.prepared'), join(folder, 'b.prepared'))
  fs.writeFileSync(
    join(folder, 'c.prepared'),
    Buffer.concat([bytes, createHash('sha256').update(bytes).digest()]),
  )
  expect(await Promise.all(['a', 'b', 'c'].map(cache.read))).toEqual([bytes, undefined, undefined])
})

test.each([
  ['out', write],
  ['model', (folder) => saveCheckpoint(join(folder, 'model'), { step: 1 })()],
  ['a.prepared', (folder) => folderCache(folder).write('a', Uint8Array.of(1))],
])("writing %s keeps a live writer's file, however old, and clears a killed one's", async (own, save) => {
  const folder = scratchFolder()
  const { name, kill } = await stalledWriter(folder)
  plant(folder, name, 9)
  await save(folder)
  expect(namesIn(folder)).toEqual([name, own].sort())
  await kill()
  plant(folder, name, 0)
  await save(folder)
  expect(namesIn(folder)).toEqual([own])
})

test("a user's files stay, and those of unknown writers go after a day", async () => {
  const folder = scratchFolder()
  const unknown = (n) => [`geotape-00000000-99999999-1-0000000${n}.tmp`, `a.prepared.0000000${n}.tmp`]
  const kept = [
    ...['out.tmp', 'out.20240101.tmp', 'geotape-notes.tmp'].map((name) => plant(folder, name, 9)),
    ...unknown(1).map((name) => plant(folder, name, 0.5)),
  ]
  for (const name of unknown(2)) plant(folder, name, 2)
  await write(folder)
  expect(namesIn(folder)).toEqual([...kept, 'out'].sort())
})

test.runIf(process.platform === 'linux')(
  'a new process is not taken for a dead one of the same number',
  async () => {
    const folder = scratchFolder()
    const { name } = await stalledWriter(folder)
    plant(folder, name.split('-').with(3, '1').join('-'), 0)
    await write(folder)
    expect(namesIn(folder)).toEqual([name, 'out'])
  },
)

test('writers of one process leave each other alone, even under the longest name', async () => {
  const folder = scratchFolder()
  const names = Array.from({ length: 20 }, (_, i) => String(i).padEnd(255, '_'))
  await Promise.all(names.map((name) => write(folder, name)))
  expect(namesIn(folder)).toEqual(names.sort())
})

test('a large folder is cleared too, within a few writes', async () => {
  const folder = scratchFolder()
  for (let i = 0; i < 1100; i++) plant(folder, `${i}`, 0)
  await write(folder)
  const name = plant(folder, 'a.prepared.00000000.tmp', 2)
  for (let i = 0; i < 3; i++) await write(folder)
  expect(namesIn(folder)).not.toContain(name)
})
