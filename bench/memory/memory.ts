// The peak memory of long synchronous loops, each in a process of its own.
import { transformSync } from 'esbuild'
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { printTable } from '../measure.js'
import type { Setting } from '../setting.js'

interface Report {
  readonly steps: number
  readonly live: number
  readonly peak: number
}

/** The types are stripped here, since a loader's memory would count too. */
const printedBy = <Printed>(loop?: string): Printed => {
  const input = transformSync(readFileSync(new URL('loops.ts', import.meta.url), 'utf8'), {
    loader: 'ts',
  }).code
  // The tests' settings are dropped. A long loop repays Mesa for optimizing its shaders.
  const env = { ...process.env, GEOTAPE_LOOP: loop, GEOTAPE_POISON: undefined, GALLIVM_PERF: undefined }
  return JSON.parse(execFileSync(process.execPath, ['--input-type=module'], { input, env, encoding: 'utf8' }))
}

export const loopNames = (hasGl: boolean): string[] =>
  printedBy<string[]>().filter((name) => hasGl || !name.startsWith('GL'))

/** After some steps, and after ten times as many. */
export const reportsOf = (loop: string): [Report, Report] => printedBy(loop)

export const memory = ({ gpu }: Setting): void =>
  printTable(
    'Memory of synchronous loops',
    ['loop', 'steps', 'live, MB', 'peak, MB', 'live after ten times the steps', 'peak then'],
    loopNames(gpu !== undefined).map((name) => {
      const reports = reportsOf(name)
      const sizes = reports.flatMap(({ live, peak }) => [live, peak])
      return [name, reports[0].steps, ...sizes.map((bytes) => (bytes / 1e6).toFixed(0))]
    }),
  )
