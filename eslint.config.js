import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import { builtinModules } from 'node:module'
import ts from 'typescript-eslint'

// Each folder of src, with the folders that it may import.
const geometry = ['tensor', 'autodiff', 'mesh', 'geodesic']
const library = ['check', ...geometry, 'spectral', 'nn', 'apps', 'testing']
const layers = {
  check: [],
  tensor: [],
  autodiff: ['tensor'],
  mesh: [],
  geodesic: ['tensor', 'autodiff', 'mesh'],
  spectral: geometry,
  nn: ['tensor', 'autodiff'],
  apps: [...geometry, 'spectral', 'nn'],
  testing: [...geometry, 'spectral', 'nn', 'apps'],
  node: library,
  cli: [...library, 'node'],
}

const importOrder = Object.entries(layers).map(([folder, allowed]) => {
  const barred = Object.keys(layers).filter(
    (other) => other !== folder && other !== 'check' && !allowed.includes(other),
  )
  const patterns = [{ regex: '^geotape(/|$)', message: 'Import by relative path inside src.' }]
  if (barred.length > 0) {
    const message = `src/${folder} may import only: ${allowed.join(', ') || 'itself'}.`
    patterns.push({ regex: `^(\\.\\./)+(${barred.join('|')})/`, message })
  }
  if (library.includes(folder)) {
    const message = 'Browsers load this folder, so it cannot import Node built-ins.'
    patterns.push({ regex: `^(node:.*|${builtinModules.join('|')})$`, message })
  }
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { patterns }] } }
})

export default defineConfig(
  { ignores: ['**/dist', '**/*.generated', '**/*.generated.ts'] },
  js.configs.recommended,
  ts.configs.strict,
  {
    files: ['{src,scripts,bench,examples,playground}/**/*.ts'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
  importOrder,
  {
    files: ['{test,props}/**/*.ts'],
    ignores: ['**/*.inner.test.ts'],
    rules: {
      'no-restricted-imports': [
        'error',
        {
          patterns: [{ regex: '/src/', message: 'Only a file named *.inner.test.ts may import the source.' }],
        },
      ],
    },
  },
)
