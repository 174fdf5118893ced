import js from '@eslint/js'
import { defineConfig } from 'eslint/config'
import { readFileSync } from 'node:fs'
import { builtinModules } from 'node:module'
import ts from 'typescript-eslint'
import { importRules } from './scripts/import-rules.js'

// Each folder of src, with the folders that it may import.
const geometry = ['input', 'tensor', 'autodiff', 'linalg', 'mesh', 'geodesic']
const library = [...geometry, 'spectral', 'curves', 'nn', 'check', 'draw', 'apps', 'testing']
const layers = {
  input: [],
  tensor: ['input'],
  autodiff: ['input', 'tensor'],
  linalg: ['input', 'tensor', 'autodiff'],
  mesh: ['input'],
  geodesic: geometry,
  spectral: geometry,
  curves: geometry,
  nn: geometry,
  check: geometry,
  draw: geometry,
  apps: [...geometry, 'spectral', 'nn', 'check'],
  testing: geometry,
  node: library,
  cli: [...library, 'node'],
}

// The folders of src/geodesic, each of which may import only those before it.
const geodesic = [
  'points',
  'measures',
  'tracer',
  'exp',
  'shortest',
  'fields',
  'routes',
  'sampling',
  'voronoi',
  'patches',
]

const manifest = JSON.parse(readFileSync(`${import.meta.dirname}/package.json`, 'utf8'))
const entries = Object.values(manifest.exports).flatMap(
  ({ types }) => types?.replace(/^.\/dist\/(.*)\.d\.ts$/, '$1.ts') ?? [],
)
const byName = { regex: '^geotape(/|$)', message: 'Import by relative path inside src.' }
const ioTs = {
  regex: '^io-ts$',
  message: "Import 'io-ts/lib/index.js'. Its other build brings a second fp-ts, and warnings from Rollup.",
}
const builtIns = {
  regex: `^(node:.*|${builtinModules.join('|')})$`,
  message: 'Browsers load this folder, so it cannot import Node built-ins.',
}

const importOrder = [
  {
    files: ['src/**/*.ts'],
    plugins: { imports: importRules },
    rules: {
      'imports/circle': 'error',
      'imports/upward': ['error', layers],
      'no-restricted-imports': ['error', { patterns: [byName, ioTs] }],
    },
  },
  {
    files: [`src/{${library.join()}}/**/*.ts`],
    rules: { 'no-restricted-imports': ['error', { patterns: [byName, ioTs, builtIns] }] },
  },
  { files: ['src/geodesic/*/**/*.ts'], rules: { 'imports/ordered': ['error', geodesic] } },
  { files: ['src/apps/**/*.ts'], rules: { 'imports/inner': ['error', entries] } },
]

export default defineConfig(
  { ignores: ['**/dist', '**/*.generated', '**/*.generated.ts', 'examples/*.js'] },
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
    // Enums are the only constants that TypeScript and AssemblyScript share, so here they hold sizes and offsets.
    files: ['src/**/constants.ts', 'src/**/assembly/**/*.ts'],
    rules: {
      '@typescript-eslint/no-duplicate-enum-values': 'off',
      '@typescript-eslint/prefer-literal-enum-member': 'off',
    },
  },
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
