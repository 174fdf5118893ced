// Adaptive geodesic convolutions: `G.convolve` with learned radii, plus a dense layer.
export { convolve, initLayer, rays, type Layer, type Rays } from './layer.js'
