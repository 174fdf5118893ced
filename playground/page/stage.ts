// Draws the worker's frames: the view, the status, the chart and the pattern's card.
import type { Curve, Frame, Job, Surface } from '../protocol.js'
import { drawChart } from './chart.js'
import { showCode } from './code.js'
import { bare, raised, tessellated } from './paint.js'
import { byId, showControlsOf, write } from './panel.js'
import { createCard } from './pattern.js'
import type { View } from './view.js'

export interface Stage {
  setSurface(surface: Surface, keepsCamera?: boolean): void
  /** Clears the picture and the chart, and shows the scene's controls and code. */
  clear(mode: Job['kind']): void
  show(frame: Frame): void
}

export const createStage = (view: View): Stage => {
  const showOnCard = createCard(byId('card'))
  const curves = new Map<string, Curve>()
  let mesh: Surface | undefined
  /** Whether the Lens scene's sheet stands in for the mesh. */
  let hasSheet = false

  const setSurface = (surface: Surface, keepsCamera = false): void => {
    view.setSurface((mesh = surface))
    if (hasSheet || !keepsCamera) view.lookFrom([0.6, 0.9, 4.1], 1.05)
    hasSheet = false
  }

  return {
    setSurface,
    clear: (mode) => {
      showControlsOf(mode)
      showCode(byId('code'), mode)
      if (mesh && hasSheet && mode !== 'lens') setSurface(mesh)
      curves.clear()
      drawChart(byId('chart'), [])
      showOnCard('')
      view.setMarks([])
      if (mesh) view.setColours(bare)
    },
    show: ({ marks, status, cells, curve, patch, pattern, surface }) => {
      if (surface) {
        view.setSurface(surface)
        view.setColours(raised(surface))
        if (!hasSheet) view.lookFrom([0, -2.9, 3.1], 1.45)
        hasSheet = true
      }
      view.setMarks(marks, patch, pattern)
      showOnCard(pattern ?? status)
      write('status', status)
      if (cells) view.setColours(tessellated(cells))
      if (curve) drawChart(byId('chart'), [...curves.set(curve.name, curve).values()])
    },
  }
}
