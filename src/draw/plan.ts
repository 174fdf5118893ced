import type { Canvas } from './canvas.js'

/** A panel that has been checked, and is ready to be laid out. */
export interface Plan {
  readonly title: string | undefined
  /** The panel's preferred ratio of height to width, if it has one. */
  readonly aspect?: number
  /** The colour bar and the legend, which go below the panel. */
  readonly keys: readonly Canvas[]
  draw(canvas: Canvas): void
}

/** In pixels: a panel's width, and the size of its text. */
export interface Measures {
  readonly width: number
  readonly em: number
}
