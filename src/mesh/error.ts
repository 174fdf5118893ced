import type { Either } from 'fp-ts/lib/Either.js'

/** The value in the `Left` that is returned when a mesh cannot be read or built. */
export interface MeshError {
  /** Distinguishes this from other kinds of error. */
  readonly _tag: 'MeshError'
  /** The cause, with the line, byte offset or index at which it was found, if there is one. */
  readonly message: string
}

export const meshError = (message: string): MeshError => ({ _tag: 'MeshError', message })

/**
 * Returns the value in a `Right`, or throws for a `Left`. Use it where bad input should simply end the program.
 *
 * It accepts any `Either` whose error has a `message`. Call and await a `TaskEither` first, as in
 * `Mesh.orThrow(await readMesh(path)())`.
 * @throws For a `Left`, an `Error` with the same message, whose `cause` is the `Left`'s value.
 * @example const triangle = Mesh.orThrow(Mesh.parse('v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3'))
 */
export const orThrow = <A>(result: Either<{ readonly message: string }, A>): A => {
  if (result?._tag === 'Left') throw new Error(result.left.message, { cause: result.left })
  if (result?._tag !== 'Right')
    throw new TypeError(
      'orThrow: expected an Either; a TaskEither must be called and awaited first, as in await readMesh(path)()',
    )
  return result.right
}
