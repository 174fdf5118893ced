/** Adaptive geodesic convolutions: `G.convolve` with learned radii, beside a dense layer. */
export { convolve, initLayer, rays, type Layer, type Rays } from './layer.js'
