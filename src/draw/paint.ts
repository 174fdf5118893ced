// Computes the unlit colour at each sample of the surface, from a field, labels, colours or texture coordinates.
import type { Bytes } from '../input/bytes.js'
import { named } from '../input/limits.js'
import { numbersOf, rowCountOf } from '../input/numbers.js'
import { checkOptions } from '../input/options.js'
import { rowAt, type Attribute } from '../mesh/attributes/attribute.js'
import { attributeOf, colourAttributeOf } from '../mesh/attributes/checks.js'
import { inColorSpace } from '../mesh/attributes/colours.js'
import type { Field, Mesh } from '../mesh/index.js'
import { SCALE, type Scale, type Scene } from './options.js'
import { BARE, classColour, colourOf, ORANGE, type Colour } from './palette.js'
import { colourAt, colouringOf, contourStep, isDistance, type Colouring } from './scale.js'

/** A point on a face, with its barycentric coordinates. */
export interface Sample {
  face: number
  readonly weights: Float64Array
  /** The derivatives of each barycentric coordinate, per pixel to the right and per pixel down. */
  readonly slopes: Float64Array
  /** The output, which a `Paint` function writes. */
  readonly colour: Float64Array
}

export type Paint = (sample: Sample) => void

export interface Painted {
  readonly paint: Paint
  readonly isSharp?: boolean
  readonly colouring?: Colouring
  /** What the key lists. */
  readonly classes?: readonly { readonly name: string; readonly colour: Colour }[]
}

const CONTOURS = 24
const SQUARES = 8
const [LIGHT_SQUARE, DARK_SQUARE, TOP_SQUARE] = [colourOf('#fdfdfd'), colourOf('#2f78d8'), ORANGE]
/** The most classes that a legend lists. More colours could not be told apart. */
const MOST_LISTED = 20

const set = ({ colour }: Sample, to: Colour, brightness = 1): void => {
  for (let i = 0; i < 3; i++) colour[i] = brightness * to[i]
}

const blended = (own: Attribute, { faces }: Mesh, { face, weights }: Sample, column: number): number => {
  let sum = 0
  for (let k = 0; k < 3; k++)
    sum += weights[k] * own.values[own.size * rowAt(own, faces, 3 * face + k) + column]
  return sum
}

const ofField = (
  { faces }: Mesh,
  field: Attribute,
  colouring: Colouring,
  contours: boolean | number,
): Paint => {
  const { values } = field
  const step =
    contours && field.by !== 'face' ? contourStep(colouring, contours === true ? CONTOURS : contours) : 0
  return (sample) => {
    const { face, weights, slopes } = sample
    const a = values[rowAt(field, faces, 3 * face)],
      b = values[rowAt(field, faces, 3 * face + 1)] - a,
      c = values[rowAt(field, faces, 3 * face + 2)] - a
    const value = a + weights[1] * b + weights[2] * c,
      dx = slopes[2] * b + slopes[4] * c,
      dy = slopes[3] * b + slopes[5] * c
    const slope = Math.sqrt(dx * dx + dy * dy)
    const pixels = Math.abs(value - step * Math.round(value / step)) / slope
    // Lines that crowd together fade, or they would blacken the surface.
    const cover =
      slope > 1e-9 * step && pixels < 0.9 ? Math.min(1.8 - 2 * pixels, 1) * Math.min(step / slope / 4, 1) : 0
    set(sample, colourAt(colouring, value), 1 - 0.42 * cover)
  }
}

/** The label with most weight wins, so borders run straight through the faces. */
const ofLabels =
  ({ faces }: Mesh, labels: Attribute, colours: readonly Colour[]): Paint =>
  (sample) => {
    const { face, weights } = sample
    const a = labels.values[rowAt(labels, faces, 3 * face)],
      b = labels.values[rowAt(labels, faces, 3 * face + 1)],
      c = labels.values[rowAt(labels, faces, 3 * face + 2)]
    const forA = weights[0] + (a === b ? weights[1] : 0) + (a === c ? weights[2] : 0),
      forB = weights[1] + (b === c ? weights[2] : 0)
    set(sample, colours[forA >= Math.max(forB, weights[2]) ? a : forB >= weights[2] ? b : c] ?? BARE)
  }

const ofColours =
  (mesh: Mesh, colours: Attribute): Paint =>
  (sample) => {
    for (let i = 0; i < 3; i++) sample.colour[i] = 255 * blended(colours, mesh, sample, i)
    if (Number.isNaN(sample.colour[0])) set(sample, BARE)
  }

/** The top row has another colour, to show which way is up. */
export const chequered = (what: string, mesh: Mesh, given: Field): Paint => {
  const uv = attributeOf(what, mesh, given, 2)
  return (sample) => {
    const u = Math.floor(SQUARES * blended(uv, mesh, sample, 0)),
      v = Math.floor(SQUARES * blended(uv, mesh, sample, 1))
    set(
      sample,
      Number.isNaN(u + v) ? BARE : (u + v) % 2 ? LIGHT_SQUARE : v === SQUARES - 1 ? TOP_SQUARE : DARK_SQUARE,
    )
  }
}

/** Each label is given as its place among `names`. An attribute with a table of labels is named by that, and bare elsewhere. */
const labelsOf = (
  what: string,
  { mesh, labels }: Scene,
): { places: Attribute; names: (number | string)[] } => {
  const isNamed = Array.isArray(labels) && typeof labels[0] === 'string'
  const shaped = attributeOf(what, mesh, isNamed ? new Float64Array(labels.length) : (labels as Field), 1)
  const table = shaped.labels && new Map(shaped.labels.map(({ value, name }) => [value, name]))
  const all = isNamed
    ? labels.map(String)
    : table
      ? Array.from(shaped.values, (value) => table.get(value) ?? NaN)
      : shaped.values
  const places = new Map<number | string, number>()
  const values = shaped.values.map((_, i) => places.get(all[i]) ?? places.set(all[i], places.size).size - 1)
  return { places: { ...shaped, values }, names: [...places.keys()] }
}

/** The scenes share one scale and one list of classes, so that an animation's colours keep their meaning. */
export const paintsOf = (operation: string, scenes: readonly Scene[]): Painted[] => {
  const fields = scenes.map(({ mesh, field }) =>
    field === undefined ? undefined : attributeOf(`${operation}: field`, mesh, field, 1),
  )
  const labels = scenes.map((scene) =>
    scene.labels === undefined ? undefined : labelsOf(`${operation}: labels`, scene),
  )
  const scaled = scenes.find(({ field }) => field)
  const colouring =
    scaled &&
    colouringOf(
      fields.flatMap((field) => (field ? [field.values] : [])),
      scaled,
    )
  const found = [...new Set(labels.flatMap((own) => own?.names ?? []))].filter((name) => !Number.isNaN(name))
  found.sort((a, b) => (typeof a === 'number' && typeof b === 'number' ? a - b : a < b ? -1 : 1))

  return scenes.map((scene, i): Painted => {
    const { mesh, uv, contours, classes = found, colors } = scene
    const [field, labelled] = [fields[i], labels[i]]
    const asked = (['field', 'labels', 'colors', 'uv'] as const).filter((name) => scene[name] !== undefined)
    if (asked.length > 1)
      throw new TypeError(
        `${operation}: a surface shows one thing, but ${asked.join(' and ')} are given; use Draw.panels`,
      )
    if (field && colouring)
      return {
        paint: ofField(mesh, field, colouring, contours ?? isDistance(mesh, field)),
        colouring,
        isSharp: field.by !== 'vertex',
      }
    if (uv) return { paint: chequered(`${operation}: uv`, mesh, uv), isSharp: true }
    if (labelled) {
      const areNames = classes.every((name) => typeof name === 'string')
      const colourOfClass = (name: number | string, place: number): Colour => {
        const own = labelled.places.labels?.find((label) => label.name === name)?.color
        return own ? [255 * own[0], 255 * own[1], 255 * own[2]] : classColour(place, classes.length)
      }
      const colours = new Map(classes.map((name, place) => [name, colourOfClass(name, place)]))
      return {
        paint: ofLabels(
          mesh,
          labelled.places,
          labelled.names.map(
            (name) => colours.get(areNames && typeof name === 'number' ? classes[name] : name) ?? BARE,
          ),
        ),
        isSharp: true,
        classes:
          classes.length > MOST_LISTED
            ? []
            : [...colours].map(([name, colour]) => ({ name: String(name), colour })),
      }
    }
    const { color, faceColor } = mesh.attributes
    const own = colors ? colourAttributeOf(`${operation}: colors`, mesh, colors, 3) : (color ?? faceColor)
    return {
      paint: own?.size >= 3 ? ofColours(mesh, inColorSpace(own, 'srgb')) : (sample) => set(sample, BARE),
    }
  })
}

/**
 * Applies a colour map to n values, and returns their sRGB colours, `[n, 3]` as a flat `Uint8Array`.
 *
 * The colours are those that `Draw.png` would use for the field, before shading, and a value that is not finite is light grey. Pass the
 * result as `vertexColors` or `faceColors` to `Mesh.toGlb`, `Mesh.toPly` or `Mesh.toVtp`.
 * @gradient None. It warns if `field` is being differentiated.
 * @throws If `field` has more than one number per row.
 * @example Mesh.toGlb(mesh, { vertexColors: Draw.colors(G.distanceField(points), { colormap: 'magma' }) })
 */
export const colors = /* @__PURE__ */ named('Draw.colors', (field: Field, scale: Scale = {}): Bytes => {
  const values = numbersOf('Draw.colors: the field', field)
  const rows = rowCountOf(field) ?? values.length
  if (rows !== values.length)
    throw new RangeError(
      `Draw.colors: the field must have one number in a row, but has ${values.length / rows}`,
    )
  const [colouring, bytes] = [
    colouringOf([values], checkOptions('Draw.colors', scale, SCALE)),
    new Uint8Array(3 * values.length),
  ]
  for (let i = 0; i < values.length; i++) bytes.set(colourAt(colouring, values[i]), 3 * i)
  return bytes
})
