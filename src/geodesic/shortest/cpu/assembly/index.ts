// Read `records.ts`, `unfold.ts` and `workspace.ts` for the terms, and `tasks.ts` for the plan. `windows.ts` and `exact.ts`
// are the exact search, and `graph.ts` and `a-star.ts` the default one. Both give a strip, which `funnel.ts` makes a path of.
export { addSource, followSources, openSources, startSources } from './search/sources'
export { buildTables, isAllExact } from './tables'
export { graphTask, prepareGraph, pullTask, searchTask } from './tasks'
export { workspaceBytes } from './workspace'
// An exported function is not inlined, so the engine can switch to its optimised code while the first long call runs.
export { spreadFrom } from './search/landmarks'
