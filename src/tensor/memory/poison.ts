// A mode for tests. With GEOTAPE_POISON set, memory is filled with NaN before each use, so that a kernel which reads what it did
// not write gives a wrong result every time, and not only after some other work.

export const isPoisoning: boolean = /* @__PURE__ */ (() => Boolean(globalThis.process?.env?.GEOTAPE_POISON))()

/** NaN as an f32, and twice over as an f64. As an index or an address it is far out of range. */
export const POISON = 0x7ffc7ffc

/** It does not ask for the array's buffer, since V8 would then move a small array out of its heap, at ten times the cost. */
export const poisoned = <View extends Float32Array | Float64Array | Int32Array>(view: View): View => {
  if (isPoisoning) view.fill(view instanceof Int32Array ? POISON : NaN)
  return view
}
