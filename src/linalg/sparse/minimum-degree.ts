// A fill-reducing order for graphs with few neighbours a row, such as that of a mesh's edges. `assembly/minimum-degree.ts` has the method.
import { filledWith, read, resetScratch, scratch, stage, stageWords } from '../../tensor/wasm/memory.js'
import { exportsOf } from '../../tensor/wasm/program.js'
import { program } from './program.generated.js'
import type { Structure } from './symmetric.js'

const NODE_WORDS = 16

/** The rows, in the order in which to eliminate them. */
export const minimumDegree = ({ starts, columns }: Structure): Int32Array => {
  const size = starts.length - 1
  const order = new Int32Array(size)
  for (let room = 16 * (size + columns.length); ; room *= 2) {
    resetScratch()
    const [lists, result] = [scratch(room), scratch(4 * size)]
    const [nodes, gone] = [filledWith(0, NODE_WORDS * size), scratch(4 * size)]
    const heads = [filledWith(-1, size), filledWith(-1, size)]
    const matrix = [stage(starts), stage(columns), size]
    const graph = stageWords([...matrix, nodes, ...heads, lists, lists + room, gone, result, 0, 0])
    if (!exportsOf(program).minimumDegree(graph)) continue
    read(result, order)
    return order
  }
}
