// The numbers of a <DataArray>. They are text, or base64 in place, or appended to the file, and may be in zlib blocks.
import { unzlib } from '../encodings/inflate.js'
import { bytesFor, fromBase64, fromBytes, fromWholeText, numberTypeOf } from '../encodings/numbers.js'
import type { Element } from '../encodings/xml.js'
import { Refusal } from '../reader.js'
import type { Source } from '../source.js'
import { joinBytes } from '../write/text.js'

const [UNDERSCORE, OPEN] = [...'_<'].map((sign) => sign.charCodeAt(0))

/** Gives an array's numbers, of which it must have `count`. */
export type ArrayReader = (element: Element, count: number) => Float64Array

const offsetsIn = (element: Element): number[] =>
  element.attributes.has('offset') ? [element.count('offset', 0)] : element.children.flatMap(offsetsIn)

/** Gives the bytes that start at an offset in <AppendedData>. In base64 they end where the next array's start. */
const appendedReader = (root: Element, file: Uint8Array): ((offset: number, what: string) => Uint8Array) => {
  const appended = root.first('AppendedData')
  const start = appended ? file.indexOf(UNDERSCORE, appended.at) + 1 : 0
  const data = file.subarray(start || file.length)
  if (appended?.attributes.get('encoding') === 'raw') return (offset) => data.subarray(offset)
  const offsets = [...new Set(offsetsIn(root))].sort((a, b) => a - b)
  const closingTag = data.indexOf(OPEN, offsets.at(-1))
  const ends = new Map(
    offsets.map((offset, k) => [offset, offsets[k + 1] ?? (closingTag < 0 ? data.length : closingTag)]),
  )
  return (offset, what) => fromBase64(data.subarray(offset, ends.get(offset)), what)
}

export const arrayReader = (root: Element, { text: file, budget }: Source): ArrayReader => {
  const isLittleEndian = root.attributes.get('byte_order') !== 'BigEndian'
  const headerType = root.attributes.get('header_type') === 'UInt64' ? 'uint64' : 'uint32'
  const compressor = root.attributes.get('compressor')
  const appendedAt = appendedReader(root, file)

  /** Plain data follows its length. Blocks follow their number, their full size, the last one's, and each packed size. */
  const unpacked = (stored: Uint8Array, length: number, what: string): Uint8Array => {
    const header = (count: number): Float64Array =>
      fromBytes(stored, count, headerType, isLittleEndian, `the header of ${what}`)
    const checkLength = (claimed: number): void => {
      if (claimed !== length) throw new Refusal(`${what} has ${claimed} bytes, but its piece needs ${length}`)
    }
    if (!compressor) {
      checkLength(header(1)[0])
      return stored.subarray(bytesFor(1, headerType))
    }
    if (compressor !== 'vtkZLibDataCompressor')
      throw root.refusal(
        `${compressor.slice(0, 40)} cannot be read; save the file from ParaView with ZLib or no compression`,
      )
    const [blocks, full, last] = header(3)
    checkLength(blocks && (blocks - 1) * full + (last || full))
    let at = bytesFor(3 + blocks, headerType)
    const unpack = (packed: number, block: number): Uint8Array => {
      if (at + packed > stored.length)
        throw new Refusal(`${what} is cut off in block ${block + 1} of ${blocks}`)
      return unzlib(stored.subarray(at, (at += packed)), (block === blocks - 1 && last) || full, what)
    }
    return joinBytes(Array.from(header(3 + blocks).subarray(3), unpack))
  }

  return (element, count) => {
    const { attributes } = element
    const what = `the array ${JSON.stringify(attributes.get('Name') ?? '')}`
    const [type, format] = [
      numberTypeOf(attributes.get('type') ?? ''),
      attributes.get('format')?.toLowerCase() ?? 'ascii',
    ]
    if (!type)
      throw element.refusal(
        `${what} has the type ${JSON.stringify(attributes.get('type') ?? '')}, and not one of numbers`,
      )
    if (!(Number.isInteger(count) && count >= 0))
      throw element.refusal(`${what} cannot have ${count} numbers`)
    if (format === 'ascii') return fromWholeText(element.bytes, element.line, count, what)
    if (format !== 'binary' && format !== 'appended')
      throw element.refusal(`the format of ${what} should be ascii, binary or appended`)
    if (count === 0) return new Float64Array()
    budget.spend(8 * count, what)
    const stored =
      format === 'binary' ? fromBase64(element.bytes, what) : appendedAt(element.count('offset'), what)
    return fromBytes(unpacked(stored, bytesFor(count, type), what), count, type, isLittleEndian, what)
  }
}
