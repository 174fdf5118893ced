// Draws paths, arrows and dots over the surface, with a depth test that hides those behind it.
import { isListOfSets, polylinesIn, positionsIn, type Numbers, type Polylines } from '../input/numbers.js'
import { checkOptions, POSITIVE } from '../input/options.js'
import { isPlainObject } from '../input/realm.js'
import type { Projection } from './view/camera.js'
import type { Canvas, Spot } from './canvas.js'
import { MARKS, type Marks, type Scene, type Vectors } from './options.js'
import { BLUE, colourOf, GREEN, INK, ORANGE, PURPLE, RED, WHITE, type Colour } from './palette.js'
import type { Raster } from './view/raster.js'

export interface Group {
  readonly kind: 'paths' | 'vectors' | 'points'
  /** Flat positions: a list for each path, or one for all. */
  readonly lists: readonly ArrayLike<number>[]
  readonly vectors?: ArrayLike<number>
  readonly scale?: number
  readonly colour: Colour
  readonly size?: number
  readonly name?: string
}

const COLOURS = {
  paths: [BLUE, RED, GREEN, PURPLE],
  vectors: [INK, RED, GREEN, PURPLE],
  points: [ORANGE, INK, RED, GREEN, PURPLE],
}
/** Over the colours of a field or of labels, the first of each kind is dark or light. */
const OVER_PAINT = { paths: WHITE, vectors: INK, points: RED }
/** Of more arrows than this, only one in each small square of the picture is drawn. */
const MANY_ARROWS = 400

/** Plain sets in a list share one style, unless `isEach`. */
const listOf = <Styled extends object>(
  given: unknown,
  key: keyof Styled & string,
  isEach = false,
): Styled[] => {
  const isStyled = (value: unknown): boolean => isPlainObject(value) && key in value
  if (isListOfSets(given) && (isEach || given.length === 0 || given.some(isStyled)))
    return given.flatMap((one) => listOf(one, key))
  return given === undefined ? [] : [(isStyled(given) ? given : { [key]: given }) as Styled]
}

export const groupsOf = (operation: string, scene: Scene): Group[] => {
  const styleOf = (
    kind: Group['kind'],
    { color, size, name }: Partial<Marks<unknown>>,
    i: number,
  ): Omit<Group, 'lists'> => {
    const isOver = i === 0 && (scene.field ?? scene.labels) && !name && (kind !== 'paths' || !scene.colormap)
    return {
      kind,
      size,
      name,
      colour: color ? colourOf(color) : isOver ? OVER_PAINT[kind] : COLOURS[kind][i % COLOURS[kind].length],
    }
  }
  const paths = listOf<Marks<Polylines>>(scene.paths, 'at').map((own, i) => ({
    ...styleOf('paths', checkOptions(`${operation}: paths`, own, MARKS), i),
    lists: polylinesIn(`${operation}: paths`, own.at),
  }))
  const points = listOf<Marks<Numbers>>(scene.points, 'at', true).map((own, i) => ({
    ...styleOf('points', checkOptions(`${operation}: points`, own, MARKS), i),
    lists: [positionsIn(`${operation}: points`, own.at)],
  }))
  const arrows = listOf<Vectors>(scene.vectors, 'vectors').map((own, i) => {
    const { at, scale } = checkOptions(`${operation}: vectors`, own, {
      ...MARKS,
      vectors: undefined,
      scale: POSITIVE,
    })
    const vectors = positionsIn(`${operation}: vectors`, own.vectors)
    const places = at
      ? [positionsIn(`${operation}: at`, at)]
      : [...(points[0]?.lists ?? []), scene.mesh.positions]
    const starts = [vectors.length, 3]
      .flatMap((wanted) => places.filter(({ length }) => length === wanted))
      .at(0)
    if (!starts)
      throw new RangeError(
        `${operation}: there are ${vectors.length / 3} vectors, for ${places.map(({ length }) => length / 3).join(' points or ')} ${at ? 'points' : 'vertices'}`,
      )
    return {
      ...styleOf('vectors', own, i),
      lists: [Float64Array.from(vectors, (_, k) => starts[k % starts.length])],
      vectors,
      scale,
    }
  })
  return [...paths, ...arrows, ...points]
}

export const spotAt = (spots: Float32Array, index: number): Spot => [
  spots[3 * index],
  spots[3 * index + 1],
  spots[3 * index + 2],
]

export interface Stage {
  readonly canvas: Canvas
  readonly raster: Raster
  readonly project: Projection
  /** Pixels to a unit of length. */
  readonly scale: number
  /** The size of text, by which marks are sized too. */
  readonly em: number
}

const drawArrows = (
  { canvas, raster, project, scale, em }: Stage,
  { lists: [starts], vectors = [], colour, size = em / 9, ...group }: Group,
): void => {
  const lengths = Float64Array.from({ length: starts.length / 3 }, (_, i) =>
    Math.hypot(vectors[3 * i], vectors[3 * i + 1], vectors[3 * i + 2]),
  )
  const [sorted, spacing] = [lengths.filter((length) => length > 0 && length < Infinity).sort(), 1.3 * em]
  const wanted = Math.min(Math.max((0.6 * canvas.width) / Math.sqrt(lengths.length), spacing), 4 * em)
  const stretch = group.scale ?? wanted / scale / sorted[Math.floor(0.9 * sorted.length)]
  const [tails, tips] = [starts, Float64Array.from(starts, (x, k) => x + stretch * vectors[k])].map(project)
  const taken = new Set<string>()
  lengths.forEach((_, i) => {
    const [tail, [x, y]] = [spotAt(tails, i), spotAt(tips, i)]
    const [length, cell] = [
      Math.hypot(x - tail[0], y - tail[1]),
      tail.slice(0, 2).map((place) => Math.floor(place / spacing)),
    ]
    if (!(length > 0.5 && length < Infinity) || !raster.shows(...tail)) return
    if (lengths.length > MANY_ARROWS && taken.size === taken.add(String(cell)).size) return
    const head = Math.min(2 + 3.5 * size, 0.6 * length)
    const [dx, dy] = [x - tail[0], y - tail[1]].map((part) => (part * head) / length)
    canvas.stroke(tail, [x - dx, y - dy, 0], size / 2, colour)
    canvas.fill([[x, y, x - dx - 0.4 * dy, y - dy + 0.4 * dx, x - dx + 0.4 * dy, y - dy - 0.4 * dx]], colour)
  })
}

/** Many marks are drawn smaller than few. */
export const drawGroup = (stage: Stage, group: Group): void => {
  const [{ canvas, raster, project, em }, { kind, lists, colour }] = [stage, group]
  if (kind === 'vectors') return drawArrows(stage, group)
  const count = kind === 'paths' ? lists.length : lists[0].length / 3
  const radius =
    (group.size ??
      em * (kind === 'paths' ? 0.19 : 0.72) * Math.min(Math.max((24 / count) ** 0.25, 0.25), 1)) / 2
  for (const spots of lists.map(project)) {
    // A path of no length, such as a collapsed loop, is drawn as a dot.
    const isLine = kind === 'paths' && spots.some((value, i) => i % 3 < 2 && value !== spots[i % 3])
    const dot = kind === 'paths' ? 2 * radius : radius
    for (let i = 0; i < spots.length / 3; i++) {
      const spot = spotAt(spots, i)
      if (isLine && i > 0 && (spots[3 * i - 3] !== spot[0] || spots[3 * i - 2] !== spot[1]))
        canvas.stroke(spotAt(spots, i - 1), spot, radius, colour, raster.shows)
      if (isLine || !raster.shows(...spot)) continue
      if (kind === 'points' && dot > 2) canvas.stroke(spot, spot, 1.3 * dot, WHITE)
      canvas.stroke(spot, spot, dot, colour)
    }
  }
}
