/**
 * Node 20 optimizes a function after few calls, which takes a third of a short program's time. With this it waits six times as
 * long. Later versions do not have the flag.
 */
export const ENGINE_FLAGS = process.version.startsWith('v20.') ? ['--interrupt-budget=400000'] : []
