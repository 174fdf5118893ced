export { pullBack } from './backward'
export { respond } from './forward'
