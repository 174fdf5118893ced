import { Refusal } from '../reader.js'

const MIB = 2 ** 20
/** Coordinates pack poorly, so a large file that grows a hundredfold is hardly a mesh. */
const [MOST_GROWTH, LEAST_BYTES, MOST_BYTES] = [100, 256 * MIB, 2048 * MIB]

/** How many bytes a file may unpack to, all its layers together. A small file thus cannot fill the memory. */
export class Budget {
  private readonly limit: number
  private spent = 0

  constructor(fileBytes: number) {
    this.limit = Math.min(Math.max(MOST_GROWTH * fileBytes, LEAST_BYTES), MOST_BYTES)
  }

  spend(bytes: number, what: string): void {
    if ((this.spent += bytes) <= this.limit) return
    throw new Refusal(
      `${what} unpacks to more than ${Math.round(this.limit / MIB)} MiB, which is the limit for a file of this size`,
    )
  }
}
