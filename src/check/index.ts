/** The checks by which geotape's operations refuse a wrong argument by name, for operations of your own; and a check of your GPU. */
export { isSameMesh } from '../geodesic/points/operations.js'
export { checkPoints } from '../geodesic/points/points.js'
export { checkedDensity as checkDensity } from '../geodesic/points/sample.js'
export { SCHEME } from '../geodesic/points/scheme.js'
export { describeValue } from '../input/describe.js'
export { fingerprint } from '../input/fingerprint.js'
export { checkMemory, onBehalfOf } from '../input/limits.js'
export {
  atLeast,
  checkOptions,
  COUNT,
  decodeOptions,
  NOT_NEGATIVE,
  oneOf,
  POSITIVE,
  warnOfUnknown,
  type Rule,
  type Rules,
} from '../input/options.js'
export { checkMesh } from '../mesh/mesh.js'
export { asTensor as checkTensor } from '../tensor/tensor.js'
export { deviceReport, type DeviceReport } from './device/report.js'
