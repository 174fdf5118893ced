/**
 * The paper's applications, written with the public API alone. `cvt/` is built on `lbfgs/`, and `segmentation/` on `agc/`.
 * It and `meshflow/` share `training/`.
 */
export { cvt, type Cvt, type CvtOptions } from './cvt/cvt.js'
export * from './lbfgs/index.js'
export * as MeshFlow from './meshflow/index.js'
export * as AGC from './agc/index.js'
export * as Segmentation from './segmentation/index.js'
