/** A size that is beyond one of the limits. It is thrown before the work starts. */
export class LimitError extends RangeError {}

export const showBytes = (bytes: number): string => `${Number((bytes / 2 ** 30).toPrecision(3))} GiB`

/** Runs `work`, and puts the operation's name before any limit that it meets. */
export const onBehalfOf = <A>(operation: string, work: () => A): A => {
  try {
    return work()
  } catch (error) {
    if (error instanceof LimitError) error.message = `${operation}: ${error.message.replace(/^[\w.]+: /, '')}`
    throw error
  }
}

/** The largest finite float32. */
export const LARGEST_SINGLE = 3.4028234e38
