// Convergence curves on a logarithmic scale.
import type { Curve } from '../protocol.js'

const [WIDTH, HEIGHT, MARGIN] = [280, 64, 4]
const COLOURS = ['#4fd6ff', '#ffc24a', '#ff5d7e']

const element = (name: string, attributes: Record<string, string | number>, text = ''): SVGElement => {
  const created = document.createElementNS('http://www.w3.org/2000/svg', name)
  for (const [key, value] of Object.entries(attributes)) created.setAttribute(key, String(value))
  return Object.assign(created, { textContent: text })
}

export const drawChart = (figure: HTMLElement, curves: readonly Curve[]): void => {
  const [svg, caption] = figure.children
  figure.hidden = curves.length === 0
  caption.textContent = curves.length > 0 ? `${curves[0].caption}, on a logarithmic scale` : ''
  const least = 1e-6 * Math.max(...curves.flatMap(({ points }) => points.map(([, y]) => y))) || 1
  const level = (value: number): number => Math.log(Math.max(value, least))
  const all = curves.flatMap(({ points }) => points)
  const levels = all.map(([, y]) => level(y))
  const [right, top, bottom] = [
    Math.max(10, ...all.map(([x]) => x)),
    Math.max(...levels),
    Math.min(...levels),
  ]
  const placed = ([x, y]: readonly [number, number]): string =>
    `${(WIDTH * x) / right},${MARGIN + ((HEIGHT - 2 * MARGIN) * (top - level(y))) / (top - bottom || 1)}`
  svg.replaceChildren(
    ...curves.flatMap(({ name, points }, i) => [
      element('polyline', {
        points: points.map(placed).join(' '),
        fill: 'none',
        stroke: COLOURS[i],
        'stroke-width': 2,
      }),
      element('text', { x: WIDTH, y: 12 * (i + 1), fill: COLOURS[i], 'text-anchor': 'end' }, name),
    ]),
  )
}
