import * as Mesh from 'geotape/mesh'
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { afterAll, expect, test } from 'vitest'
import { node, output, typeScript } from '../support/programs.js'
import { toAnnot, toCurv, toFreeSurfer } from '../support/scientific-files.js'

const pages = [
  'README.md',
  'CONTRIBUTING.md',
  'CHANGELOG.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
]
const matches = (pattern) =>
  pages.flatMap((page) => [...readFileSync(page, 'utf8').matchAll(pattern)].map((match) => [page, match[1]]))

// Inside the package, so that 'geotape/…' resolves to the build.
const folder = 'test/blocks.generated'
mkdirSync(folder, { recursive: true })
afterAll(() => rmSync(folder, { recursive: true }))
// A ball stands in for the brain that one block reads.
const brain = Mesh.sphere({ subdivisions: 2 })
const heights = [...brain.positions.filter((_, at) => at % 3 === 2)]
writeFileSync(`${folder}/lh.pial`, toFreeSurfer(brain))
writeFileSync(`${folder}/lh.thickness`, toCurv(heights))
writeFileSync(
  `${folder}/lh.aparc.annot`,
  toAnnot(
    heights.map((z) => (z > 0.5 ? 0 : -1)),
    [['precentral', 60, 20, 220]],
  ),
)
const blocks = matches(/```ts\n([^]*?)```/g).map(([page, code], i) => {
  writeFileSync(`${folder}/${i}.ts`, code)
  return [page, `${folder}/${i}.ts`]
})

test('the code blocks compile', () => {
  const flags =
    '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node'.split(
      ' ',
    )
  expect(
    node(['node_modules/typescript/bin/tsc', ...flags, ...blocks.map(([, file]) => file)]),
  ).toMatchObject({ status: 0, stdout: '' })
})

// The recipes run against the installed package.
test.each(blocks.filter(([page]) => page !== 'docs/recipes.md'))(
  'a code block of %s runs',
  { tags: 'slow' },
  (_, file) => {
    const ran = typeScript(file, { cwd: folder })
    expect(output(ran)).not.toMatch(/NaN|undefined/)
    expect(ran.stderr).not.toMatch(/no gradient passes|run as it is/)
  },
)

test('links lead to files', () =>
  expect(matches(/\]\(([^)#]+)/g).filter(([page, link]) => !existsSync(join(dirname(page), link)))).toEqual(
    [],
  ))

test('the files that the guides to the source name are there', () => {
  const files = readdirSync('src', { recursive: true }).map((path) => `src/${path}`)
  const named = matches(/`([\w/.-]+\.ts)`/g).filter(([page]) => /architecture|CONTRIBUTING/.test(page))
  expect(named.length).toBeGreaterThan(20)
  expect(
    named.filter(([, name]) => !existsSync(name) && !files.some((file) => file.endsWith(`/${name}`))),
  ).toEqual([])
})

test('the API reference is up to date', { tags: 'slow' }, () =>
  output(node(['--import', 'tsx', 'scripts/api.ts', '--check'])),
)

test('each of its entries has a sentence', () =>
  expect(
    readFileSync('docs/api.md', 'utf8')
      .split('\n')
      .filter((line) => /^- `[^`]*`$/.test(line)),
  ).toEqual([]))

test("the examples in the source's comments run", { tags: 'slow' }, () => {
  const examples = readdirSync('src', { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .flatMap((path) => [...readFileSync(join('src', path), 'utf8').matchAll(/@example([^]*?)\*\//g)])
    .map(([, code]) => `{ ${code.replace(/^ *\* ?/gm, '')}\n}`)
  expect(examples.length).toBeGreaterThan(50)
  const namespaces = {
    T: 'tensor',
    K: 'kernel',
    Mesh: 'mesh',
    G: 'geodesic',
    L: 'linalg',
    C: 'curves',
    S: 'spectral',
    NN: 'nn',
    Draw: 'draw',
  }
  const prelude = `
    ${Object.entries(namespaces)
      .map(([name, path]) => `import * as ${name} from 'geotape/${path}'`)
      .join('\n')}
    import fc from 'fast-check'
    import { pipe } from 'fp-ts/lib/function.js'
    for (const path of ['autodiff', 'check', 'apps', 'testing']) Object.assign(globalThis, await import('geotape/' + path))
    const mesh = Mesh.sphere({ subdivisions: 2 })
    const [points, x] = [G.sample(mesh, 4, { seed: 1 }), T.randomNormal([4, 3], { seed: 1 })]`
  writeFileSync(`${folder}/examples.ts`, [prelude, ...examples].join('\n'))
  output(typeScript(`${folder}/examples.ts`))
})
