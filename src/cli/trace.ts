import { Option, type Command } from 'commander'
import { once } from 'node:events'
import * as G from '../geodesic/index.js'
import { onBehalfOf } from '../input/limits.js'
import { area, type Mesh } from '../mesh/index.js'
import * as T from '../tensor/index.js'
import { extensionOf, MESH_FILE, outOption, positiveNumber, seedOption, wholeNumber } from './arguments.js'
import { deviceCommand, jsonOf, printJson, type DeviceOptions } from './device.js'
import { loadMesh, save } from './files.js'
import { pathPicture } from './pictures.js'
import { BY_FACE, BY_POSITION, readRays, type Rays } from './table/points.js'

interface Options extends DeviceOptions {
  readonly rays?: string
  readonly count: number
  readonly length?: number
  readonly seed: number
  readonly boundary: 'stop' | 'slide'
  readonly maxSteps?: number
  readonly out?: string
}

interface End {
  readonly face: number
  readonly barycentric: number[]
  readonly position: number[]
  readonly direction: number[]
  readonly length: number
  readonly status: G.Status
}

const MOST_RANDOM_RAYS = 2_000_000

const randomRays = (mesh: Mesh, { count, length = 0.25 * Math.sqrt(area(mesh)), seed }: Options): Rays => {
  const points = G.sample(mesh, count, { seed })
  return { points, v: T.mul(G.randomDirections(points, { seed }), length) }
}

/** Yields the endpoints one at a time, because an array of them would survive V8's young generation and accumulate in the old one. */
function* endsOf({ end, direction, length, status }: G.Trace): Generator<End> {
  const [weights, positions, directions, lengths] = [
    end.barycentric,
    G.positions(end),
    direction,
    length,
  ].map(T.toArray)
  for (let i = 0; i < status.length; i++) {
    const row = (values: typeof weights): number[] => [values[3 * i], values[3 * i + 1], values[3 * i + 2]]
    yield {
      face: end.faces[i],
      barycentric: row(weights),
      position: row(positions),
      direction: row(directions),
      length: lengths[i],
      status: status[i],
    }
  }
}

/** Rays are traced and written this many at a time, which bounds the memory. */
const AT_ONCE = 4096

function* inPieces(runs: readonly Rays[]): Generator<Rays> {
  for (const { points, v } of runs) {
    for (let first = 0; first < points.count; first += AT_ONCE) {
      const rows = T.arange(first, Math.min(first + AT_ONCE, points.count))
      yield { points: G.gather(points, rows), v: T.gather(v, rows) }
    }
  }
}

function* csvOf(runs: readonly Rays[], follow: (rays: Rays) => G.Trace): Generator<Uint8Array> {
  let text = 'face,b0,b1,b2,x,y,z,dx,dy,dz,length,status\n'
  for (const rays of inPieces(runs)) {
    for (const { face, barycentric, position, direction, length, status } of endsOf(follow(rays)))
      text += `${JSON.stringify([face, ...barycentric, ...position, ...direction, length]).slice(1, -1)},${status}\n`
    yield Buffer.from(text, 'latin1')
    text = ''
  }
}

const print = async (pieces: Iterable<string | Uint8Array>): Promise<void> => {
  for (const piece of pieces) if (!process.stdout.write(piece)) await once(process.stdout, 'drain')
}

const trace = async (path: string, options: Options): Promise<void> => {
  const { rays, boundary, maxSteps, out, json } = options
  const mesh = await loadMesh(path, options)
  const runs = rays === undefined ? [randomRays(mesh, options)] : await readRays(rays, mesh, options.device)
  const kind = extensionOf(out ?? 'stdout.csv')
  const tally = { done: 0, boundary: 0, 'max-steps': 0 }
  const follow = ({ points, v }: Rays): G.Trace => {
    const traced = G.trace(points, T.to(v, options.device), { boundary, maxSteps, paths: kind !== '.csv' })
    for (const status of traced.status) tally[status]++
    return traced
  }
  const count = runs.reduce((sum, { points }) => sum + points.count, 0)
  const summary = (): object => ({
    count,
    done: tally.done,
    boundary: tally.boundary,
    maxSteps: tally['max-steps'],
  })

  if (out === undefined && json) {
    // Two million traces would not fit in one string.
    const pieces = onBehalfOf('trace', () =>
      Array.from(inPieces(runs), (piece, i) =>
        Buffer.from(`${i > 0 ? ',' : ''}${JSON.stringify([...endsOf(follow(piece))]).slice(1, -1)}`),
      ),
    )
    const [head, tail] = jsonOf(options, { ...summary(), traces: [] }).split(/(?<="traces":\[)/)
    return print([head, ...pieces, `${tail}\n`])
  }
  if (out === undefined) return print(csvOf(runs, follow))
  if (kind === '.csv') await save(out, csvOf(runs, follow))
  else {
    const points = G.concat(runs.map((run) => run.points))
    const traced = follow({ points, v: T.concat(runs.map(({ v }) => v)) })
    await save(
      out,
      kind === '.obj'
        ? G.pathsToObj(traced.paths)
        : await pathPicture(points, traced.end, traced.paths ?? []),
    )
  }
  if (json) return printJson(options, { ...summary(), out })
  console.log(
    `Traced ${count} geodesics into ${out}: ${tally.done} done, ${tally.boundary} at a boundary, ${tally['max-steps']} out of steps`,
  )
}

export const addTrace = (program: Command): Command =>
  deviceCommand(
    program,
    'trace',
    'trace straightest geodesics (the exponential map), given in a table or chosen at random',
  )
    .argument('<mesh>', MESH_FILE)
    .addOption(
      new Option(
        '--rays <file>',
        `a CSV table of start points and tangent vectors, with the columns ${BY_POSITION.join()} or ${BY_FACE.join()}`,
      ).conflicts(['count', 'length', 'seed']),
    )
    .option(
      '--count <n>',
      'the number of random geodesics, if there is no --rays',
      wholeNumber(1, MOST_RANDOM_RAYS),
      100,
    )
    .option(
      '--length <l>',
      "the length of each random geodesic (default: a quarter of the square root of the mesh's area)",
      positiveNumber,
    )
    .addOption(seedOption())
    .addOption(
      new Option('--boundary <mode>', 'whether a geodesic stops at a boundary or slides along it')
        .choices(['stop', 'slide'])
        .default('stop'),
    )
    .option(
      '--max-steps <n>',
      'the maximum number of edges that one geodesic may cross (default: a million)',
      wholeNumber(0),
    )
    .addOption(
      outOption(
        'write the endpoints as .csv, the paths as .obj, or a picture as .png (default: CSV on standard output)',
        ['.csv', '.obj', '.png'],
      ),
    )
    .action(trace)
