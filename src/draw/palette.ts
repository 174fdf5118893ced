import type { Colour } from './canvas.js'
import { SURFACE } from './scene.js'

/** A colour for each whole number from 0. Hues go round by the golden angle, so no two near numbers look alike. */
export const labelColour = (label: number): Colour => {
  if (label < 0) return SURFACE
  const channel = (third: number): number =>
    178 - 26 * (label % 3) + 76 * Math.cos(2.39996 * label + (2 * Math.PI * third) / 3)
  return [channel(0), channel(1), channel(2)]
}

export const labelColours = (labels: ArrayLike<number>): Uint8Array =>
  Uint8Array.from(Array.from(labels, labelColour).flat())

const RAMP: readonly Colour[] = [SURFACE, [250, 200, 90], [232, 90, 40], [120, 20, 70]]

/** From the bare surface's colour at 0 to dark red at 1. */
export const heatColour = (share: number): Colour => {
  const place = Math.min(Math.max(share, 0), 1) * (RAMP.length - 1)
  const low = Math.min(Math.floor(place), RAMP.length - 2)
  const channel = (i: number): number => RAMP[low][i] + (place - low) * (RAMP[low + 1][i] - RAMP[low][i])
  return [channel(0), channel(1), channel(2)]
}
