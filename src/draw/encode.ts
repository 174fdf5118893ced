// fast-png encodes each picture. The title and an animation's frames are more chunks of the same file.
import crc from 'crc-32'
import { encode } from 'fast-png'
import type { Bytes } from '../input/bytes.js'
import { joinBytes } from '../mesh/formats/write/text.js'
import type { Canvas } from './canvas.js'

/** The signature with the header, and the closing chunk. Between them fast-png writes one chunk of pixels. */
const [HEAD, TAIL] = [33, 12]
/** Where the header has the width and the height. */
const SIZE = [16, 24] as const
/** The last frame stays for so many seconds before the animation starts again. */
const PAUSE = 1.5

const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text)

const words = (...values: number[]): Uint8Array =>
  Uint8Array.from(values.flatMap((value) => [24, 16, 8, 0].map((shift) => value >>> shift)))

const chunk = (type: string, ...parts: Uint8Array[]): Uint8Array => {
  const body = joinBytes([utf8(type), ...parts])
  return joinBytes([words(body.length - type.length), body, words(crc.buf(body))])
}

/** A PNG, which is animated if it has a rate. A viewer that cannot play it shows the last frame. */
export const pngOf = (frames: readonly (() => Canvas)[], title: string, rate?: number): Bytes => {
  const files = frames.map((draw) => {
    const { width, height, data } = draw()
    return encode({ width, height, data, channels: 3 }, { zlib: { level: 2 } })
  })
  const [last, text] = [files[files.length - 1], `Title\0\0\0\0\0${title.replaceAll('\0', ' ')}`]
  const played = (rate ? files : []).flatMap((file, i) => {
    const milliseconds = Math.round(1000 * (1 / (rate as number) + (file === last ? PAUSE : 0)))
    return [
      chunk(
        'fcTL',
        words(2 * i),
        file.subarray(...SIZE),
        words(0, 0, (milliseconds << 16) | 1000),
        new Uint8Array(2),
      ),
      chunk('fdAT', words(2 * i + 1), file.subarray(HEAD + 8, -TAIL - 4)),
    ]
  })
  return joinBytes([
    last.subarray(0, HEAD),
    ...(title ? [chunk('iTXt', utf8(text))] : []),
    ...(rate ? [chunk('acTL', words(files.length, 0))] : []),
    last.subarray(HEAD, -TAIL),
    ...played,
    last.subarray(-TAIL),
  ])
}
