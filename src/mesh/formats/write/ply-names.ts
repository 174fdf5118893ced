// Converts any name to an identifier that PLY readers accept, and to the header comments from which `../ply-header.ts` restores the
// name.
const [LONGEST_WORD, LONGEST_PIECE] = [200, 32]

const codeOf = (sign: string): string => `u${sign.charCodeAt(0).toString(16).padStart(4, '0')}`

/** One word of ASCII. Accents are left off, and other letters are given by their codes. */
export const tidied = (name: string, reserved: readonly string[]): string => {
  const plain = name
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '')
    .replace(/[^\w-]/g, (sign) => (sign > '~' ? codeOf(sign) : '_'))
    .replaceAll('end_header', 'end-header')
    .slice(0, LONGEST_WORD)
  return /^[a-z_]/i.test(plain) && !reserved.includes(plain.toLowerCase()) ? plain : `_${plain}`
}

/** MeshLab refuses long lines, so the name goes in pieces. All but letters and digits are escaped. */
export const notesOfName = (name: string): string[] =>
  Array.from({ length: Math.ceil(name.length / LONGEST_PIECE) || 1 }, (_, i) => {
    const piece = name.slice(LONGEST_PIECE * i, LONGEST_PIECE * (i + 1))
    return `"${piece.replace(/[^a-z\d]/gi, (sign) => `\\${codeOf(sign)}`)}"`
  })
