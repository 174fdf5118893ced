// The fused convolution. Read `job.ts`, `patch.ts`, `forward.ts` and `backward.ts`, in that order.
export { pullBack } from './backward'
export { respond } from './forward'
