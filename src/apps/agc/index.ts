/** Adaptive geodesic convolutions. */
export { convolve, initLayer, type Layer } from './layer.js'
export { rays, type Rays } from '../../geodesic/patches/patches.js'
