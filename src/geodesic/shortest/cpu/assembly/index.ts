// Read `records.ts`, `unfold.ts` and `workspace.ts` for the terms, and `tasks.ts` for the plan. `windows.ts` and `exact.ts`
// are the exact search, and `graph.ts` and `a-star.ts` the default one. Both give a strip, which `funnel.ts` makes a path of.
export { buildTables } from './tables'
export { fieldTask, prepareGraph, searchTask } from './tasks'
export { workspaceBytes } from './workspace'
