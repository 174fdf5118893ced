import { scaleLinear, scaleLog } from 'd3-scale'
import { describeValue } from '../input/describe.js'
import { numbersOf } from '../input/numbers.js'
import { isPlainObject } from '../input/realm.js'
import type { Spot } from './canvas.js'
import { legend, numberText } from './key.js'
import type { Chart } from './options.js'
import { BLUE, classColour, FAINT, GREEN, ORANGE, PURPLE, RED, RULE, type Colour } from './palette.js'
import type { Measures, Plan } from './plan.js'
import { drawText, widthOf } from './text.js'

const COLOURS = [BLUE, ORANGE, GREEN, RED, PURPLE]

const curvesOf = (
  operation: string,
  { curves }: Chart,
): { name: string; values: number[]; colour: Colour }[] => {
  if (!isPlainObject(curves))
    throw new TypeError(
      `${operation}: curves must be such as { loss: [3, 2, 1] }, got ${describeValue(curves)}`,
    )
  return Object.entries(curves).map(([name, values], i, all) => ({
    name,
    values: Array.from(numbersOf(`${operation}: the curve ${name}`, values)),
    colour: all.length > COLOURS.length ? classColour(i, all.length) : COLOURS[i],
  }))
}

/** An axis is rounded outward, which would overflow beyond this. */
const FURTHEST = 1e300

/** The charts share their axes, so that in an animation only the curves move. */
export const chartPlans = (operation: string, charts: readonly Chart[], { width, em }: Measures): Plan[] => {
  const lists = charts.map((chart) => curvesOf(operation, chart))
  const finite = lists
    .flat()
    .flatMap(({ values }) => values.filter(Number.isFinite))
    .map((value) => Math.sign(value) * Math.min(Math.max(Math.abs(value), 1 / FURTHEST), FURTHEST))
  const [least, most] = [Math.min, Math.max].map((pick) =>
    finite.reduce((a, b) => pick(a, b), finite[0] ?? 0),
  )
  const steps = lists.flat().reduce((longest, { values }) => Math.max(longest, values.length - 1), 1)
  const smallest = finite.reduce((a, b) => (b > 0 ? Math.min(a, b) : a), most)
  const isLog = least >= 0 && most > 100 * smallest
  const up = (isLog ? scaleLog() : scaleLinear())
    .domain([isLog ? smallest : least, most])
    .nice()
    .clamp(true)
  const powers = up.domain().map((end) => Math.round(Math.log10(end)))
  const ticks = isLog
    ? scaleLinear()
        .domain(powers)
        .ticks(6)
        .filter(Number.isInteger)
        .map((power) => 10 ** power)
    : up.ticks(5)
  const size = 0.85 * em
  const left = 1.5 * em + Math.max(...ticks.map((tick) => widthOf(numberText(tick), size)))
  const across = scaleLinear()
    .domain([0, steps])
    .range([left, width - 1.8 * em])

  return lists.map((curves, i) => ({
    title: charts[i].title,
    keys: [
      legend(
        curves.map((curve) => ({ ...curve, shape: 'line' })),
        width,
        em,
      ),
    ],
    draw: (canvas) => {
      const bottom = canvas.height - 3.4 * em
      up.range([bottom, 1.2 * em])
      for (const tick of ticks) {
        canvas.rectangle({ left, top: up(tick) - 0.5, width: across(steps) - left, height: 1 }, RULE)
        drawText(canvas, numberText(tick), [left - 0.5 * em, up(tick)], { size, anchor: 1, colour: FAINT })
      }
      for (const tick of across.ticks(5).filter(Number.isInteger))
        drawText(canvas, numberText(tick), [across(tick), bottom + em], { size, colour: FAINT })
      drawText(canvas, charts[i].axis ?? 'step', [across(steps / 2), bottom + 2.3 * em], {
        size,
        colour: FAINT,
      })
      for (const { values, colour } of curves) {
        const spots = values.map((value, step): Spot | undefined =>
          Number.isFinite(value) ? [across(step), up(value), 0] : undefined,
        )
        spots.forEach((spot, step) => spot && canvas.stroke(spots[step - 1] ?? spot, spot, 0.08 * em, colour))
      }
    },
  }))
}
