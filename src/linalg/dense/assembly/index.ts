// The dense factorisations' one entry, which runs a stage on some parts of some items. Read `strips.ts` before `lu.ts`,
// `cholesky.ts` and `solve.ts`, and `householder.ts` before `implicit-qr.ts` and `ordering.ts`.
import { Fault, Stage } from '../constants'
import { panelCholesky, startCholesky, updateCholesky } from './cholesky'
import {
  bidiagonalColumn,
  bidiagonalUpdate,
  finishLQ,
  formRows,
  loadScaled,
  panelLQ,
  tridiagonalRow,
  tridiagonalUpdate,
  updateLQ,
} from './householder'
import { bidiagonalQR, Columns, tridiagonalQR } from './implicit-qr'
import { Job } from './job'
import { panelLU, startLU, updateLU } from './lu'
import { finishEigh, finishSvd } from './ordering'
import { solveStrip } from './solve'
import { copy, get } from './vectors'

/** The arrays are a matrix, its factor, and the rows' order; or for a substitution the factor, b, the order and x. */
function eliminate<T>(job: Job, item: usize, part: usize, room: usize): Fault {
  const a = job.at(0, item),
    b = job.at(1, item),
    n = job.n
  switch (job.stage) {
    case Stage.StartLU:
      return startLU<T>(a, b, job.at(2, item), n)
    case Stage.PanelLU:
      panelLU<T>(b, job.at(2, item), n, job.first, job.end, room)
      break
    case Stage.UpdateLU:
      updateLU<T>(b, n, job.first, job.middle, job.end, part, room)
      break
    case Stage.StartCholesky:
      return startCholesky<T>(a, b, n)
    case Stage.PanelCholesky:
      return panelCholesky<T>(a, b, n, job.first, job.end, room)
    case Stage.UpdateCholesky:
      updateCholesky<T>(b, n, job.first, job.middle, job.end, part, room)
      break
    default:
      return solveStrip<T>(a, b, job.at(2, item), job.at(3, item), n, job.m, job.first, part, room)
  }
  return Fault.None
}

/** Where a part's share of `count` columns starts. */
function shareStart(job: Job, count: usize, part: usize): usize {
  return part == job.parts ? count : ((count / job.parts) & ~3) * part
}

function shareOf(job: Job, rows: usize, count: usize, part: usize, at: usize): Columns {
  const columns = changetype<Columns>(at),
    first = shareStart(job, count, part)
  columns.address = rows + 8 * first
  columns.step = 8 * count
  columns.count = shareStart(job, count, part + 1) - first
  columns.angles = at + 16
  return columns
}

/** The arrays are the matrix, up to three results, and the work space that `../orthogonal.ts` lists. */
function reduce(job: Job, item: usize, part: usize, room: usize): Fault {
  const n = job.n,
    m = job.m,
    j = job.first
  const w = job.at(4, item),
    band = job.at(5, item),
    long = job.at(6, item),
    square = job.at(7, item),
    spare = job.at(8, item)
  const values = band + 16 * n,
    unit = band + 24 * n
  switch (job.stage) {
    case Stage.Load:
      return loadScaled(job.at(0, item), w, unit, n, m, job.first, job.middle)
    case Stage.PanelLQ:
      panelLQ(w, band, m, j, job.end)
      break
    case Stage.UpdateLQ:
      updateLQ(w, n, m, j, job.end, part)
      break
    case Stage.FinishLQ:
      finishLQ(w, band, get(unit, 0), job.at(1, item), n, m, job.tolerance)
      copy(job.at(2, item), long, n * m)
      break
    case Stage.TridiagonalRow:
      tridiagonalRow(w, band, spare, n, j, job.middle)
      break
    case Stage.TridiagonalUpdate:
      tridiagonalUpdate(w, spare, n, j, part, job.parts)
      break
    case Stage.BidiagonalColumn:
      bidiagonalColumn(w, band, spare, n, m, j)
      break
    case Stage.BidiagonalUpdate: {
      const first = shareStart(job, m - j - 1, part)
      bidiagonalUpdate(w, spare, n, m, j, j + 1 + first, shareStart(job, m - j - 1, part + 1) - first, room)
      break
    }
    case Stage.FormRows:
      formRows(w, long, n, m, job.first, part)
      break
    case Stage.FormSquare:
      formRows(spare, square, n, n, 1, part)
      break
    case Stage.TridiagonalQR:
    case Stage.BidiagonalQR: {
      const other = room + 16 * (n + 1),
        own = other + 16 * (n + 1),
        left = shareOf(job, long, m, part, room)
      copy(own, band, 2 * n)
      const fault =
        job.stage == Stage.TridiagonalQR
          ? tridiagonalQR(own, n, left)
          : bidiagonalQR(own, n, left, shareOf(job, square, n, part, other))
      if (part == 0) copy(values, own, n)
      return fault
    }
    case Stage.FinishEigh:
      finishEigh(values, long, get(unit, 0), job.at(1, item), job.at(2, item), n, job.tolerance)
      break
    default: {
      const isTall = job.first > job.middle
      finishSvd(
        values,
        isTall ? long : square,
        isTall ? square : long,
        get(unit, 0),
        job.at(1, item),
        job.at(2, item),
        job.at(3, item),
        job.first,
        job.middle,
        job.tolerance,
      )
    }
  }
  return Fault.None
}

export function runStage(job: Job, task: usize, thread: usize): void {
  const room = job.room + thread * job.roomBytes,
    first = task * job.share,
    parts = job.parts
  let item = first / parts,
    part = first % parts
  for (let left = min(job.share, job.units - first); left > 0; left--) {
    const fault =
      job.stage > Stage.Substitute
        ? reduce(job, item, part, room)
        : job.elementBytes == 4
          ? eliminate<f32>(job, item, part, room)
          : eliminate<f64>(job, item, part, room)
    if (fault != Fault.None) {
      store<i32>(job.faults + 4 * item, fault)
      job.hasFailed = 1
    }
    if (++part < parts) continue
    part = 0
    item++
  }
}
