export { auction } from './auction'
export { augment } from './augment'
export { prepare } from './prepare'
