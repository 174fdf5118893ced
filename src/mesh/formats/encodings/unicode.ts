/** The kind of UTF-16 that a file's first bytes show, by a byte-order mark or by their zeros. */
export const utf16Of = (bytes: Uint8Array): 'utf-16le' | 'utf-16be' | undefined => {
  const start = bytes.subarray(0, 16)
  const hasZerosAt = (parity: number): boolean =>
    start.length >= 4 && start.every((byte, i) => (byte === 0) === (i % 2 === parity))
  if ((bytes[0] === 0xff && bytes[1] === 0xfe) || hasZerosAt(1)) return 'utf-16le'
  return (bytes[0] === 0xfe && bytes[1] === 0xff) || hasZerosAt(0) ? 'utf-16be' : undefined
}

/** Text formats are read as bytes, so UTF-16 is first made UTF-8 and a byte-order mark is dropped. */
export const asUtf8 = (bytes: Uint8Array): Uint8Array => {
  if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) return bytes.subarray(3)
  const wide = utf16Of(bytes)
  return wide ? new TextEncoder().encode(new TextDecoder(wide).decode(bytes)) : bytes
}

const UTF_8 = /* @__PURE__ */ new TextDecoder()

/** A name or a tag, as UTF-8, or as Latin-1 if it is not valid so. Older programs write that. */
export const decodeText = (bytes: Uint8Array): string => {
  const text = UTF_8.decode(bytes)
  return text.includes('\ufffd') && new TextEncoder().encode(text).length !== bytes.length
    ? new TextDecoder('latin1').decode(bytes)
    : text
}
