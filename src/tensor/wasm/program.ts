import { checkWebAssembly } from '../../input/webassembly.js'
import { cached } from '../cached.js'
import { heap, isShared } from './heap.js'
import { nodeProcess } from './worker.js'

/** What `scripts/build-wasm.ts` writes for an AssemblyScript folder, or a module that was compiled just now. */
export type Program = { readonly slot: number } & (
  { readonly limitsFlagAt: number; readonly base64: string } | { readonly bytes: Uint8Array<ArrayBuffer> }
)

export type Exports = Readonly<Record<string, (...args: number[]) => number>>

const SHARED_FLAG = 2
/** Workers know a program by its slot. Those before this are for the AssemblyScript folders. */
let nextSlot = 16

export const generated = (bytes: Uint8Array<ArrayBuffer>): Program => ({ slot: nextSlot++, bytes })

const decoded = (base64: string): Uint8Array<ArrayBuffer> => {
  const native = nodeProcess()?.getBuiltinModule('node:buffer').Buffer.from(base64, 'base64')
  return native ? new Uint8Array(native) : Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0))
}

export const codeOf: (program: Program) => Uint8Array<ArrayBuffer> = cached((program) => {
  if ('bytes' in program) return program.bytes
  const bytes = decoded(program.base64)
  if (isShared) bytes[program.limitsFlagAt] |= SHARED_FLAG
  return bytes
})

/** The program's functions on this thread, compiled on first use. */
export const exportsOf: (program: Program) => Exports = cached((program) => {
  const imports = { env: { memory: heap().memory }, Math: Math as unknown as WebAssembly.ModuleImports }
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(codeOf(program)), imports).exports as Exports
  } catch (error) {
    checkWebAssembly('the CPU device')
    throw error
  }
})
