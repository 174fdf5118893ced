// Node spends longer finding and opening a few hundred modules than geotape does on a first trace, so it gets the
// library as a few files. They hold our own code alone. Bundlers get the modules, from which they can leave out more.
import { build, type BuildOptions, type Plugin } from 'esbuild'
import { posix } from 'node:path'
import { subpaths } from './folders.js'

/** Nearly every program uses these. Each entry imports them all, as does each reader that loads late, so that they end up in one file. */
const CORE = ['tensor', 'autodiff', 'mesh', 'geodesic']

const entries: Plugin = {
  name: 'entries',
  setup: (builder) => {
    builder.onResolve({ filter: /^entry:/ }, ({ path }) => ({
      path: `./${path.split(':')[1]}/index.ts`,
      namespace: 'entry',
    }))
    builder.onResolve({ filter: /^\./ }, ({ path, kind, resolveDir }) =>
      kind === 'dynamic-import' && resolveDir.endsWith('formats')
        ? { path: `./${posix.join('mesh/formats', path)}`, namespace: 'entry' }
        : undefined,
    )
    builder.onLoad({ filter: /./, namespace: 'entry' }, ({ path }) => ({
      contents: [`export * from '${path}'`, ...CORE.map((folder) => `import './${folder}/index.ts'`)].join(
        '\n',
      ),
      resolveDir: 'src',
    }))
  },
}

const OPTIONS: BuildOptions = {
  bundle: true,
  splitting: true,
  format: 'esm',
  target: 'es2022',
  packages: 'external',
  external: ['#*'],
  ignoreAnnotations: true,
  logLevel: 'warning',
}

export const bundle = async (): Promise<void> => {
  await build({
    ...OPTIONS,
    entryPoints: Object.fromEntries(subpaths.map(({ name, folder }) => [name, `entry:${folder}`])),
    plugins: [entries],
    outdir: 'dist/bundled',
  })
  // The command has a copy of its own, because what it loads late would cut the library's into more files.
  await build({ ...OPTIONS, entryPoints: ['src/cli/main.ts'], outdir: 'dist/command' })
}
