import type { Command } from 'commander'
import * as G from '../geodesic/index.js'
import * as T from '../tensor/index.js'
import { extensionOf, MESH_FILE, meshCommand, outOption, type CommonOptions } from './arguments.js'
import { loadMesh, save } from './files.js'
import { pathPicture } from './pictures.js'
import { PAIRS_BY_FACE, PAIRS_BY_POSITION, PAIRS_BY_VERTEX, readPairs } from './table/points.js'

interface Options extends CommonOptions {
  readonly pairs: string
  readonly exact?: boolean
  readonly out?: string
}

const path = async (file: string, options: Options): Promise<void> => {
  const { exact, out, json } = options
  const runs = await readPairs(options.pairs, await loadMesh(file, options))
  const [starts, ends] = [runs.map((run) => run.starts), runs.map((run) => run.ends)].map((side) =>
    G.concat(side),
  )
  const kind = extensionOf(out ?? 'stdout.csv')
  const { length, paths = [] } =
    kind === '.csv'
      ? { length: G.distance(starts, ends, { exact }) }
      : G.shortest(starts, ends, { exact, paths: true })
  const lengths = Array.from(T.toArray(length))
  const summary = { count: lengths.length, unreachable: lengths.filter((value) => value === Infinity).length }
  const table = (): string => `length\n${lengths.join('\n')}\n`

  if (out === undefined)
    return json ? console.log(JSON.stringify({ ...summary, lengths })) : void process.stdout.write(table())
  await save(
    out,
    kind === '.csv'
      ? table()
      : kind === '.obj'
        ? G.pathsToObj(paths)
        : await pathPicture(starts, ends, paths),
  )
  if (json) return console.log(JSON.stringify({ ...summary, out }))
  console.log(`Measured ${summary.count} pairs into ${out}: ${summary.unreachable} have no path`)
}

export const addPath = (program: Command): Command =>
  meshCommand(program, 'path', 'find shortest paths and geodesic distances between pairs of points')
    .argument('<mesh>', MESH_FILE)
    .requiredOption(
      '--pairs <file>',
      `required: a CSV table with the columns ${[PAIRS_BY_POSITION, PAIRS_BY_VERTEX, PAIRS_BY_FACE].join(' or ')}`,
    )
    .option('--exact', 'guarantee globally shortest paths, which is slower')
    .addOption(
      outOption(
        'write the lengths as .csv, the paths as .obj, or a picture as .png (default: CSV on standard output)',
        ['.csv', '.obj', '.png'],
      ),
    )
    .action(path)
