// A page's Content-Security-Policy can forbid WebAssembly, and an engine can be started without it.

/** The header of a module, which is a whole one too. */
const EMPTY_MODULE = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0]

/** If no WebAssembly can run here, a message that says why `user` cannot, and what to change. */
export const webAssemblyFault = (user: string): string | undefined => {
  if (typeof WebAssembly !== 'object')
    return `${user} needs WebAssembly, which is switched off here, as it is by Node's --jitless and by a browser's lockdown mode`
  try {
    new WebAssembly.Module(Uint8Array.from(EMPTY_MODULE))
    return undefined
  } catch {
    return `${user} needs WebAssembly, which may not be compiled here; in the page's Content-Security-Policy, add 'wasm-unsafe-eval' to script-src`
  }
}

/** Throws that message, if there is one. */
export const checkWebAssembly = (user: string): void => {
  const fault = webAssemblyFault(user)
  if (fault) throw new Error(fault)
}
