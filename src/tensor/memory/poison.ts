// A mode for tests. With GEOTAPE_POISON set, memory is filled with NaN before each use, so that a kernel which reads what it did
// not write gives a wrong result every time, and not only after some other work.

export const isPoisoning: boolean = /* @__PURE__ */ (() => Boolean(globalThis.process?.env?.GEOTAPE_POISON))()

/** NaN as an f32, and twice over as an f64. As an index or an address it is far out of range. */
const POISON = 0x7ffc7ffc

export const poisoned = <View extends ArrayBufferView>(view: View): View => {
  if (isPoisoning) new Int32Array(view.buffer, view.byteOffset, view.byteLength / 4).fill(POISON)
  return view
}
