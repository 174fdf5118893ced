/**
 * Optimizers over Points, and the applications of the paper that geotape implements. Import them by name, as in
 * `import { lbfgs, MeshFlow } from 'geotape/apps'`.
 *
 * - `lbfgs` and `gradientDescent` [minimise a function of Points](../../docs/optimizers.md).
 * - `cvt` computes a [centroidal Voronoi tessellation](../../docs/voronoi.md).
 * - `MeshFlow` is a [generative model of points](../../docs/meshflow.md).
 * - `AGC` is an [adaptive geodesic convolution](../../docs/convolutions.md) layer.
 * - `Segmentation` [labels faces or vertices](../../docs/segmentation.md) with a network of those layers.
 *
 * An argument of the wrong type, or an invalid value of an option, throws an error that names the operation. An asynchronous function
 * rejects with that error instead. An unknown option is an error or a warning, depending on the function.
 * @module
 */

// These are written with the public API alone. `cvt/` is built on `lbfgs/`, and `segmentation/` on `agc/`. `segmentation/` and
// `meshflow/` share `training/`.
export { cvt, type Cvt, type CvtOptions } from './cvt/cvt.js'
export * from './lbfgs/index.js'
/**
 * MeshFlow, a generative model of points on a mesh. `MeshFlow.train` fits a model to example points, and `MeshFlow.sample` draws new
 * points from it. See [MeshFlow](../../docs/meshflow.md).
 */
export * as MeshFlow from './meshflow/index.js'
/**
 * The adaptive geodesic convolution: a convolutional layer for per-vertex features, whose patch radii are learned. See
 * [Adaptive geodesic convolutions](../../docs/convolutions.md).
 */
export * as AGC from './agc/index.js'
/**
 * Mesh segmentation with a U-ResNet of adaptive geodesic convolutions. `Segmentation.train` fits a model to labelled meshes, and
 * `Segmentation.predict` labels the faces and vertices of another. See [Segmentation](../../docs/segmentation.md).
 */
export * as Segmentation from './segmentation/index.js'
