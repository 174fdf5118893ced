// Nearly optimal prices for the columns, by an auction in f32 with a shrinking least bid.

const FIRST_BID: f32 = 0.03
const LAST_BID: f32 = 3e-7
const SHRINK: f32 = 0.2
/** A round's last few rows take most of its time, and hardly change the prices. */
const LEFT_OUT = 0.004

@unmanaged
class Job {
  /** Costs from 0 to 1, in rows of `stride`, a multiple of four. The prices of the padding are infinite. */
  costs: usize
  prices: usize
  owners: usize
  waiting: usize
  size: usize
  stride: usize
}

function least(x: v128): v128 {
  x = f32x4.pmin(x, f32x4.shuffle(x, x, 1, 0, 3, 2))
  return f32x4.pmin(x, f32x4.shuffle(x, x, 2, 3, 0, 1))
}

/** Raises the price of the row's cheapest column to just past the next cheapest, and returns its offset. */
function bid(row: usize, prices: usize, bytes: usize, margin: f32): usize {
  let best = f32x4.splat(Infinity),
    second = best,
    places = i32x4.splat(0),
    place = places
  const stride = i32x4.splat(16)
  for (let at: usize = 0; at < bytes; at += 16) {
    const value = f32x4.add(v128.load(row + at), v128.load(prices + at))
    places = i32x4.max_s(places, v128.and(place, f32x4.lt(value, best)))
    second = f32x4.pmin(second, f32x4.pmax(best, value))
    best = f32x4.pmin(best, value)
    place = i32x4.add(place, stride)
  }
  const lowest = least(best)
  const lane = ctz(i32x4.bitmask(f32x4.eq(best, lowest)))
  const isWinner = i32x4.eq(i32x4(0, 1, 2, 3), i32x4.splat(lane))
  const chosen = v128.and(places, isWinner)
  const offset = <usize>(
    (4 * lane +
      (i32x4.extract_lane(chosen, 0) |
        i32x4.extract_lane(chosen, 1) |
        i32x4.extract_lane(chosen, 2) |
        i32x4.extract_lane(chosen, 3)))
  )
  const gain = f32x4.extract_lane(f32x4.sub(least(v128.bitselect(second, best, isWinner)), lowest), 0)
  store<f32>(prices + offset, load<f32>(prices + offset) + gain + margin)
  return offset
}

export function auction(job: Job): void {
  const bytes = job.stride * 4,
    spared = max<usize>(<usize>(LEFT_OUT * <f64>job.size), 1)
  for (let margin = FIRST_BID; margin >= LAST_BID; margin *= SHRINK) {
    memory.fill(job.owners, 0xff, bytes)
    for (let row: usize = 0; row < job.size; row++) store<usize>(job.waiting + 4 * row, row)
    // Bids go round in turn. Their number is limited because the exact search copes with any prices.
    for (let count = job.size, rounds = 0; count > spared && rounds < 1000; rounds++) {
      let outbid: usize = 0
      for (let i: usize = 0; i < count; i++) {
        const row = load<usize>(job.waiting + 4 * i)
        const owner = job.owners + bid(job.costs + row * bytes, job.prices, bytes, margin)
        if (load<i32>(owner) >= 0) store<i32>(job.waiting + 4 * outbid++, load<i32>(owner))
        store<usize>(owner, row)
      }
      count = outbid
    }
  }
}
