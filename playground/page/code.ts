// Shows each scene's code, from the same files that the worker runs.
import type { Job } from '../protocol.js'
import aim from '../shown/aim.ts?raw'
import cells from '../shown/cells.ts?raw'
import decal from '../shown/decal.ts?raw'
import flow from '../shown/flow.ts?raw'
import lens from '../shown/lens.ts?raw'
import measure from '../shown/measure.ts?raw'
import pattern from '../shown/pattern.ts?raw'
import shoot from '../shown/shoot.ts?raw'

const SOURCES: Record<Job['kind'], string> = { aim, cells, decal, flow, lens, measure, pattern, shoot }
const KINDS = {
  comment: /^\/[/*]/,
  call: /^(C|G|S|Mesh|MeshFlow)\.|^(grad|cvt)$/,
  keyword: /^(const|return|export)$/,
}

const classOf = (piece: string): string =>
  Object.entries(KINDS).find(([, form]) => form.test(piece))?.[0] ?? ''

/** Each line is an element, so that a line that is too long wraps with a hanging indent. */
const lineOf = (text: string): HTMLElement => {
  const line = document.createElement('div')
  const pieces = text.split(
    /(\/[/*].*|\b(?:C|G|S|Mesh|MeshFlow)\.[a-z]\w*|\b(?:grad|cvt|const|return|export)\b)/,
  )
  line.append(
    ...pieces.map((piece, i) =>
      i % 2
        ? Object.assign(document.createElement('span'), { textContent: piece, className: classOf(piece) })
        : piece,
    ),
  )
  return line
}

export const showCode = (element: HTMLElement, kind: Job['kind']): void => {
  const code = SOURCES[kind].replace(/^import .*\n+/gm, '').trimEnd()
  element.replaceChildren(...code.split(/(?<=\n)/).map(lineOf))
}
