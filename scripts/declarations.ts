// Typed arrays take a buffer's type only since TypeScript 5.7, and an older compiler fails on `Uint8Array<ArrayBuffer>`. The
// declarations are respelled to mean the same to a new compiler, and the plain array to an old one.
import { readFileSync, writeFileSync } from 'node:fs'

const respelled = (text: string): string =>
  text
    .replace(/\b(\w+\d(?:Clamped)?Array|DataView)<ArrayBufferLike>/g, '$1')
    .replace(/\b(\w+\d(?:Clamped)?Array)<ArrayBuffer>/g, "ReturnType<$1['slice']>")

export const respellDeclarations = (files: readonly string[]): void => {
  for (const file of files.filter((name) => name.endsWith('.d.ts')))
    writeFileSync(file, respelled(readFileSync(file, 'utf8')))
}
