// Read `job.ts` and `legs.ts` for the terms, and `tasks.ts` for the plan. A field is found by `front.ts`, which settles each
// vertex by `stencils.ts` and `look-back.ts`, or by `windows.ts`. Both leave legs, over which `gradient.ts` sweeps. `cells/` is for Voronoi cells.
export { cellsTask } from './cells/cells'
export { workspaceBytes } from './job'
export { placeSources } from './sources'
export { buildStencils } from './stencils'
export { fieldTask, pullTask, pushTask } from './tasks'
// An exported function is not inlined, so the engine can switch to its optimised code while the first long call runs.
export { passVertex } from './front'
