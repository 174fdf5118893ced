// Solves with one triangle of a matrix, or with both triangles of an LU factorisation.
import { Fault, Form } from '../constants'
import { readStrip, STRIP, substitute, writeStrip } from './strips'

function faultOf<T>(a: usize, n: usize, form: usize): Fault {
  const size = <usize>sizeof<T>(),
    isOneTriangle = !(form & Form.Lower) || !(form & Form.Upper)
  for (let i: usize = 0; i < n; i++) {
    const row = a + i * n * size,
      pivot = form & Form.UnitDiagonal ? <T>1 : load<T>(row + i * size)
    if (pivot == <T>0) return Fault.Singular
    if (!isFinite<T>(pivot)) return Fault.NotFinite
    if (!isOneTriangle) continue
    for (let j: usize = form & Form.Lower ? 0 : i + 1, end = form & Form.Lower ? i : n; j < end; j++)
      if (!isFinite<T>(load<T>(row + j * size))) return Fault.NotFinite
  }
  return Fault.None
}

/** Solves for one strip of the `k` columns of `b`. `order` is the rows' order in an LU factorisation. */
export function solveStrip<T>(
  a: usize,
  b: usize,
  order: usize,
  x: usize,
  n: usize,
  k: usize,
  form: usize,
  part: usize,
  strip: usize,
): Fault {
  const size = <usize>sizeof<T>(),
    offset = part * STRIP,
    bytes = min(STRIP, k * size - offset)
  const isTransposed = (form & Form.Transposed) != 0,
    isLU = (form & Form.Lower) != 0 && (form & Form.Upper) != 0,
    isUnit = (form & Form.UnitDiagonal) != 0
  const rowStep = isTransposed ? size : n * size,
    columnStep = isTransposed ? n * size : size
  readStrip(strip, b + offset, k * size, isLU && !isTransposed ? order : 0, n, bytes)
  if (form & (isTransposed ? Form.Upper : Form.Lower))
    substitute<T>(a, rowStep, columnStep, strip, STRIP, n, isLU ? !isTransposed : isUnit)
  // Read from its last entry backward, an upper triangle is a lower one.
  if (form & (isTransposed ? Form.Lower : Form.Upper))
    substitute<T>(
      a + (n * n - 1) * size,
      -rowStep,
      -columnStep,
      strip + (n - 1) * STRIP,
      -STRIP,
      n,
      isLU ? isTransposed : isUnit,
    )
  writeStrip<T>(strip, isLU ? <T>1 : <T>-1, x + offset, k * size, isLU && isTransposed ? order : 0, n, bytes)
  return part == 0 ? faultOf<T>(a, n, form) : Fault.None
}
