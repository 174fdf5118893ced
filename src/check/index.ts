/**
 * The argument checks that geotape's operations use, so that an operation of your own can throw the same errors; and `deviceReport`,
 * which tests a GPU. Import them by name, as in `import { checkOptions } from 'geotape/check'`.
 *
 * A check takes the name of your operation as its first argument, and begins its error message with that name. See
 * [Checking arguments](../../docs/extending.md#checking-arguments). To check a gradient, use `checkGradient` of `geotape/testing`.
 * @module
 */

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
