// Last touches to what the compiler writes.
import { readFileSync, writeFileSync } from 'node:fs'

const rewrite = (files: readonly string[], extension: string, change: (text: string) => string): void => {
  for (const file of files.filter((name) => name.endsWith(extension)))
    writeFileSync(file, change(readFileSync(file, 'utf8')))
}

/**
 * Typed arrays take a buffer's type only since TypeScript 5.7, and an older compiler fails on `Uint8Array<ArrayBuffer>`. The
 * declarations are respelled to mean the same to a new compiler, and the plain array to an old one.
 */
export const respellDeclarations = (files: readonly string[]): void =>
  rewrite(files, '.d.ts', (text) =>
    text
      .replace(/\b(\w+\d(?:Clamped)?Array|DataView)<ArrayBufferLike>/g, '$1')
      .replace(/\b(\w+\d(?:Clamped)?Array)<ArrayBuffer>/g, "ReturnType<$1['slice']>"),
  )

/** The declarations hold the doc comments, so the package need not carry them again in its JavaScript. */
export const dropDocComments = (files: readonly string[]): void =>
  rewrite(files, '.js', (text) => text.replace(/^ *\/\*\*(?:[^*]|\*(?!\/))*\*\/\n/gm, ''))
