// The functions that are written in GLSL. They name a kernel's arguments by the uniforms that gpu.js declares for them.
import { rewriteReads } from '../kernel.js'

export interface Native {
  readonly name: string
  readonly source: string
}

/** GLSL has no literals for these, and a compiler cannot reason about a uniform. */
export const SPECIAL_NUMBERS = { infinity: Infinity, notANumber: NaN }

const native = (name: string, value: string): Native => ({
  name,
  source: `float ${name}(float x) { return ${value}; }`,
})

/** These stand in for the helpers of the same names. */
export const specialsFor = (isVersion2: boolean): Native[] => [
  native('infinite', 'x * user_infinity'),
  native('invalid', 'user_notANumber'),
  native(
    'isNan',
    isVersion2
      ? 'float((floatBitsToUint(x) & 0x7fffffffu) > 0x7f800000u)'
      : '1.0 - max(float(x < user_infinity), float(x > -user_infinity))',
  ),
]

/**
 * gpu.js's own table reads divide integers, which is slow on most GL drivers. These divide by the width, a power of two. They choose
 * only between variables: any other choice is a branch, and SwiftShader takes minutes to compile a hundred of those in a loop.
 */
export const readersOf = (table: string, isVersion2: boolean): Native[] => {
  const locate = (texel: string): string => `
    vec2 size = vec2(user_${table}Size);
    float row = floor(${texel} / size.x);
    vec4 found = ${isVersion2 ? 'texture' : 'texture2D'}(user_${table}, (vec2(${texel} - row * size.x, row) + 0.5) / size);`
  return [
    { name: `texelOf${table}`, source: `vec4 texelOf${table}(float i) { ${locate('i')} return found; }` },
    {
      name: `floatOf${table}`,
      source: `float floatOf${table}(float i) {
        float texel = floor(i * 0.25);
        float part = i - 4.0 * texel; ${locate('texel')}
        float x = found.x, y = found.y, z = found.z, w = found.w;
        float early = part < 1.0 ? x : y, late = part < 3.0 ? z : w;
        return part < 2.0 ? early : late;
      }`,
    },
  ]
}

export const callReaders = (body: string): string =>
  rewriteReads(
    rewriteReads(body, 'at', (table, index) => `floatOf${table}(${index})`),
    'texel',
    (table, index) => `texelOf${table}(${index})`,
  )
