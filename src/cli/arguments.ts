// What the commands' arguments have in common.
import { InvalidArgumentError, Option, type Command } from 'commander'
import { extname } from 'node:path'
import { willWrite } from './files.js'

export interface CommonOptions {
  readonly json?: boolean
  readonly weld?: boolean
}

export const MESH_FILE =
  'an OBJ, PLY, OFF, STL, glTF, VTK, GIfTI, FreeSurfer or 3MF file, gzipped or not, or "sphere" for the unit sphere'

export const meshCommand = (program: Command, name: string, description: string): Command =>
  program
    .command(name)
    .description(description)
    .option('--json', 'print the result as one JSON object, with no other output')
    .option('--weld', 'merge vertices that have exactly the same position, which closes seams')
    .hook('preAction', (command) => willWrite(command.opts().out))

const numberWhere =
  (expected: string, holds: (value: number) => boolean) =>
  (text: string): number => {
    if (text.trim() !== '' && holds(Number(text))) return Number(text)
    throw new InvalidArgumentError(`Expected ${expected}.`)
  }

export const wholeNumber = (least: number, most = Number.MAX_SAFE_INTEGER): ((text: string) => number) =>
  numberWhere(
    most < Number.MAX_SAFE_INTEGER
      ? `a whole number from ${least} to ${most}`
      : `a whole number, ${least} or more`,
    (value) => Number.isInteger(value) && value >= least && value <= most,
  )

export const positiveNumber: (text: string) => number = numberWhere(
  'a positive number',
  (value) => value > 0 && value < Infinity,
)

export const seedOption = (): Option =>
  new Option('--seed <n>', 'the seed of the random number generator').argParser(wholeNumber(0)).default(1)

export const extensionOf = (path: string): string => extname(path).toLowerCase()

/** An output file, whose ending is checked before any work is done. */
export const outOption = (description: string, extensions: readonly string[]): Option =>
  new Option('--out <file>', description).argParser((path) => {
    if (extensions.includes(extensionOf(path))) return path
    throw new InvalidArgumentError(`Its name must end in ${extensions.join(' or ')}.`)
  })
