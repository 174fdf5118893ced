import type { Around } from '../backend.js'
import { Fold } from '../kernel/opcodes.js'
import { scalarKernel, type Kernel } from './kernel.js'
import type { Pool, Table } from './pool.js'

/** How many values one thread folds. Longer axes take several passes, which also keeps sums accurate. */
const GROUP = 64

/** Sets `block`, `row` and `column` for `index` in a table of [outer, rows, inner]. */
export const locate = (rows: string): string => `
  const line = quotient(index, inner);
  const column = index - line * inner;
  const block = quotient(line, ${rows});
  const row = line - block * ${rows};`

const foldKernel = (combine: string, start = '', finish = ''): Kernel =>
  scalarKernel(
    ['source'],
    ['groups', 'span', 'inner'],
    `${locate('groups')}
    let place = row * ${GROUP};
    value = at(source, (block * span + place) * inner + column);
    ${start}
    for (let turn = 1; turn < ${GROUP}; turn++) {
      place += 1;
      if (place >= span) break;
      const next = at(source, (block * span + place) * inner + column);
      ${combine}
    }
    ${finish}`,
  )

const FOLDS: Partial<Record<Fold, Kernel>> = {
  [Fold.Sum]: foldKernel('value += next;'),
  // Squares are measured against the largest value so far, so that they stay within float32's range.
  [Fold.Norm]: foldKernel(
    `const size = Math.abs(next);
    let ratio = 1;
    if (size > value) { ratio = value / size; squares = 1 + squares * ratio * ratio; value = size; }
    else { if (size !== value) ratio = size / value; squares += ratio * ratio; }`,
    'let squares = 1; value = Math.abs(value);',
    'value *= Math.sqrt(squares);',
  ),
  [Fold.Max]: foldKernel('value = larger(value, next);'),
  [Fold.Min]: foldKernel('value = smaller(value, next);'),
}

const MARK_BEST = scalarKernel(
  ['source', 'best'],
  ['span', 'inner'],
  `${locate('span')}
  const found = at(source, index);
  value = span - 1;
  if (found === at(best, block * inner + column) || isNan(found) > 0) value = row;`,
)

export const reduce = (pool: Pool, fold: Fold, x: Table, around: Around): Table => {
  const { outer, length, inner } = around
  const kernel = FOLDS[fold]
  if (!kernel) {
    const best = reduce(pool, fold === Fold.ArgMax ? Fold.Max : Fold.Min, x, around)
    const [marked] = pool.run(MARK_BEST, [x, best], [length, inner, x.slot.length], x.slot.length)
    return reduce(pool, Fold.Min, marked, around)
  }
  const groups = Math.ceil(length / GROUP)
  const count = outer * groups * inner
  const [folded] = pool.run(kernel, [x], [groups, length, inner, count], count)
  return groups === 1 ? folded : reduce(pool, fold, folded, { outer, length: groups, inner })
}
