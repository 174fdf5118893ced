// The card beside the mesh: a flat pattern in the colours of its stretch, and the link that saves it.
import type { Pattern } from '../protocol.js'
import { strained } from './paint.js'

const MARGIN = 8

/** Returns a function that shows a pattern, or a sentence instead. */
export const createCard = (card: HTMLElement): ((contents: Pattern | string) => void) => {
  const canvas = card.querySelector('canvas') as HTMLCanvasElement
  const [link, note] = [card.querySelector('a') as HTMLAnchorElement, card.querySelector('p') as HTMLElement]
  let shown: Pattern | undefined

  const draw = (): void => {
    if (!shown) return
    const { flat, faces, strains } = shown
    const [width, height] = [canvas.clientWidth, canvas.clientHeight]
    Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio })
    const [[left, right], [bottom, top]] = [0, 1].map((axis) => {
      const values = Array.from(faces, (vertex) => flat[2 * vertex + axis])
      return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))]
    })
    const scale = Math.min((width - 2 * MARGIN) / (right - left), (height - 2 * MARGIN) / (top - bottom))
    const context = canvas.getContext('2d') as CanvasRenderingContext2D
    context.scale(devicePixelRatio, devicePixelRatio)
    Object.assign(context, { lineJoin: 'round', lineWidth: 1.5 })
    strains.forEach((strain, face) => {
      context.beginPath()
      for (const vertex of faces.subarray(3 * face, 3 * face + 3))
        context.lineTo(
          width / 2 + scale * (flat[2 * vertex] - (left + right) / 2),
          height / 2 - scale * (flat[2 * vertex + 1] - (bottom + top) / 2),
        )
      context.closePath()
      // The stroke hides the hairlines that antialiasing leaves between faces.
      context.fillStyle = context.strokeStyle = strained(strain).getStyle()
      context.fill()
      context.stroke()
    })
  }
  new ResizeObserver(draw).observe(canvas)

  return (contents) => {
    shown = typeof contents === 'string' ? undefined : contents
    note.textContent = typeof contents === 'string' ? contents : ''
    URL.revokeObjectURL(link.href)
    if (shown) link.href = URL.createObjectURL(new Blob([shown.svg.slice()], { type: 'image/svg+xml' }))
    card.classList.toggle('empty', !shown)
    draw()
  }
}
