// The steps of an assignment, in the order `prepare`, `auction`, `augment`.
export { auction } from './auction'
export { augment } from './augment'
export { prepare } from './prepare'
