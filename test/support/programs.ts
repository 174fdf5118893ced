import { transformSync } from 'esbuild'
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { resolve } from 'node:path'
import { expect, inject } from 'vitest'
import { ENGINE_FLAGS } from './engine.js'

export const COMMAND = resolve('dist/cli/main.js')

/** Runs Node on the built package. A program that does not end by itself is a failure. */
export const node = (args, options) =>
  spawnSync(process.execPath, args, { encoding: 'utf8', timeout: 170_000, maxBuffer: 2 ** 28, ...options })

/** Runs a program that imports only packages. Its types are stripped here, since a loader would slow every import. */
export const typeScript = (path, options) =>
  node([...ENGINE_FLAGS, '--input-type=module'], {
    input: transformSync(readFileSync(path, 'utf8'), { loader: 'ts' }).code,
    ...options,
  })

/** As in a user's terminal, without the settings that npm hands to the scripts that it runs. */
export const shell = (command, cwd, extra = {}) => {
  const env = Object.entries(process.env).filter(
    ([name]) => !/^(NODE_OPTIONS|npm_config_node_options)$/.test(name),
  )
  return spawnSync(command, {
    cwd,
    shell: true,
    encoding: 'utf8',
    env: { ...Object.fromEntries(env), NODE_EXTRA_CA_CERTS: inject('certificates'), ...extra },
  })
}

export const output = ({ status, stdout, stderr }) => {
  expect(status, stderr).toBe(0)
  return stdout
}

export const geotape = (...args) => node([...ENGINE_FLAGS, COMMAND, ...args.map(String)])
export const geotapeJson = (...args) => JSON.parse(output(geotape(...args, '--json')))

export const expectRefusal = ({ status, stdout, stderr }, message) => {
  expect([status, stdout]).toEqual([1, ''])
  expect(stderr).toMatch(/^geotape: [^\n]+\n$/)
  expect(stderr).toMatch(message)
}
