// Rollup and webpack, set up as their guides say. Each gives its errors and warnings, and writes `main.js` or `main.cjs`.
import commonjs from '@rollup/plugin-commonjs'
import { nodeResolve } from '@rollup/plugin-node-resolve'
import { dirname } from 'node:path'
import { promisify } from 'node:util'

const rollup = async (input, dir, target) => {
  const complaints = []
  const bundle = await (
    await import('rollup')
  ).rollup({
    input,
    plugins: [
      nodeResolve(target === 'node' ? { exportConditions: ['node'] } : { browser: true }),
      commonjs(),
    ],
    // What the program does not use of geotape/node leaves unused imports.
    onwarn: ({ code, message }) => void (code === 'UNUSED_EXTERNAL_IMPORT' || complaints.push(message)),
  })
  await bundle.write({ dir, entryFileNames: 'main.js' })
  return { complaints, main: 'main.js' }
}

const webpack = async (entry, path, target) => {
  const main = target === 'node' ? 'main.cjs' : 'main.js'
  const stats = await promisify((await import('webpack')).default)({
    mode: 'production',
    context: dirname(entry),
    entry,
    target,
    output: { path, filename: main },
    // Minifying takes most of the time, and the Vite builds test it. The hints are about the size of a page with every subpath.
    optimization: { minimize: false },
    performance: false,
  })
  const { errors, warnings } = stats.compilation
  return { complaints: [...errors, ...warnings].map(({ message }) => message), main }
}

export const BUNDLERS = { rollup, webpack }
