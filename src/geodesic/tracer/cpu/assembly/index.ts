export { sortRays, traceTask } from './batch'
export { buildTables } from './tables'
