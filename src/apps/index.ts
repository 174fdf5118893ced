/** Optimizers over points, Voronoi tessellation, MeshFlow, geodesic convolutions and segmentation. */
export { cvt, type Cvt, type CvtOptions } from './cvt/cvt.js'
export type { Evaluation, Objective } from './lbfgs/objective.js'
export {
  gradientDescent,
  lbfgs,
  type DescentOptions,
  type LbfgsOptions,
  type Minimized,
} from './lbfgs/optimizers.js'
export * as MeshFlow from './meshflow/index.js'
export * as AGC from './agc/index.js'
export * as Segmentation from './segmentation/index.js'
