// This build beside another of geotape. Each has its own process, and so its own garbage, and they take turns.
import { type ChildProcess, fork } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { median, milliseconds, printTable, times } from '../measure.js'
import type { Setting } from '../setting.js'
import { CALLS } from './calls.js'

const here = (path: string): string => fileURLToPath(new URL(path, import.meta.url))

/** The seconds that a side reports for its turn, or null when its work is done. */
const turnOf = (side: ChildProcess): Promise<number | null> =>
  new Promise((resolve, reject) => {
    const fail = (code: number): void => reject(new Error(`a side of the comparison ended with code ${code}`))
    side.once('exit', fail).once('message', ({ seconds }: { seconds: number | null }) => {
      side.off('exit', fail)
      resolve(seconds)
    })
    side.send('go')
  })

const rowOf = async (folders: string[], title: string, work = title): Promise<string[]> => {
  const sides = folders.map((folder) => fork(here('side.ts'), [folder, work]))
  const reports: number[][] = sides.map(() => [])
  const running = new Set(sides)
  while (running.size > 0)
    for (const side of running) {
      const seconds = await turnOf(side)
      if (seconds === null) running.delete(side)
      else reports[sides.indexOf(side)].push(seconds)
    }
  for (const side of sides) side.kill()
  // The first quarter is warm-up.
  const [now, before] = reports.map((seconds) => median(seconds.slice(seconds.length >> 2)))
  return [title, milliseconds(now), milliseconds(before), times(before / now)]
}

export const baseline = async ({ baseline: folder }: Setting): Promise<void> => {
  if (folder === undefined)
    return console.log('\nTo compare with another build, give its folder as --baseline.')
  const folders = [here('../..'), folder]
  const rows: string[][] = []
  for (const name of Object.keys(CALLS)) rows.push(await rowOf(folders, name))
  rows.push(await rowOf(folders, 'a MeshFlow step', 'flow'))
  rows.push(await rowOf(folders, 'a U-ResNet step', 'segmentation'))
  printTable('Beside another build, on one thread', ['work', 'ms', 'the other, ms', 'speed-up'], rows)
}
