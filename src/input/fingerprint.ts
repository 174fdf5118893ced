/**
 * Returns a hash of lists of numbers as 16 hexadecimal digits, to test whether a mesh or a data set is the one that a file was made
 * from.
 *
 * The numbers are rounded to float32 first, and the hash is not cryptographic. A string must be an earlier fingerprint, given first:
 * `fingerprint(fingerprint(a), b)` equals `fingerprint(a, b)`.
 * @example fingerprint(mesh.positions, mesh.faces)
 */
export const fingerprint = (...lists: (ArrayLike<number> | string)[]): string => {
  let [first, second] = [1, 2]
  for (const list of lists) {
    if (typeof list === 'string') {
      ;[first, second] = [0, 8].map((at) => parseInt(list.slice(at, at + 8), 16) | 0)
      continue
    }
    // Rounding to f32 lets a mesh survive being saved in another format. Adding zero turns -0 into 0.
    for (const word of new Int32Array(Float32Array.from(list).map((value) => value + 0).buffer)) {
      first = Math.imul(first ^ word ^ (first >>> 15), 0x9e3779b1)
      second = Math.imul(second + first + (second >>> 13), 0x85ebca6b)
    }
  }
  return [first, second].map((hash) => (hash >>> 0).toString(16).padStart(8, '0')).join('')
}
