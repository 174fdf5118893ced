import { PNG } from 'pngjs'
import { drawPanels } from '../draw/scene.js'

/** The bytes of a PNG of the panels. Encoding is the only part of a picture that needs Node. */
export const pngOf = (...panels: Parameters<typeof drawPanels>): Uint8Array => {
  const { width, height, data } = drawPanels(...panels)
  return PNG.sync.write(Object.assign(new PNG({ width, height }), { data: Buffer.from(data.buffer) }), {
    colorType: 2,
  })
}
