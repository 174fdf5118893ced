/** The attribute's name for one of glTF's semantics: as three.js has it, but with no underscore, so `color1` and `heat`. */
export const nameOf = (semantic: string): string =>
  semantic
    .replace(/^TEXCOORD/, 'uv')
    .replace(/^(uv|COLOR)_0?/, '$1')
    .replace(/^_/, '')
    .toLowerCase()
