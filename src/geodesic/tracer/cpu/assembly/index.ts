// The CPU's tracer. Read `records.ts`, and then `batch.ts`, which takes each ray through `launch`, `walk` and `land`.
// `step.ts` is one step with every case, and leads to `vertex.ts` and `slide.ts`. `pull/` is the gradient in the vertices.
export { sortRays, traceTask } from './batch'
export { pullTask } from './pull/pull'
export { linkFaces, measureFaces } from './tables'
