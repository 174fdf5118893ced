import * as Mesh from 'geotape/mesh'
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { afterAll, expect, test } from 'vitest'
import { node, output, typeScript } from '../support/programs.js'
import { toAnnot, toCurv, toFreeSurfer } from '../support/scientific-files.js'
import { anchorsOf, commentsIn, linksIn, pagesIn } from './manual.js'

const pages = pagesIn('.')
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

// Each example of a doc comment is a block of its own, after the names that the reference says they may use.
const examples = commentsIn('src').flatMap(({ text }) =>
  [...text.matchAll(/@example([^]*?)(?=\n@|$)/g)].map(([, code]) => `{ ${code}\n}`),
)
const [, prelude] = /```ts\n([^]*?)```/.exec(readFileSync('docs/reference.md', 'utf8'))
const importsByName = await Promise.all(
  ['autodiff', 'apps', 'check', 'node', 'testing'].map(
    async (path) =>
      `import { ${Object.keys(await import(/* @vite-ignore */ `geotape/${path}`))} } from 'geotape/${path}'`,
  ),
)
writeFileSync(`${folder}/examples.ts`, [prelude, ...importsByName, ...examples].join('\n'))

test('the code blocks and the examples of the doc comments compile', () => {
  const flags =
    '--ignoreConfig --noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node'.split(
      ' ',
    )
  expect(
    node([
      'node_modules/typescript/bin/tsc',
      ...flags,
      ...blocks.map(([, file]) => file),
      `${folder}/examples.ts`,
    ]),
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

test('the links of the manual and of the doc comments lead to files, and to headings in them', () => {
  const links = linksIn('.', 'src')
  expect(links.filter(({ anchor }) => anchor).length).toBeGreaterThan(100)
  expect(
    links.filter(({ file, anchor }) => !existsSync(file) || (anchor && !anchorsOf(file).includes(anchor))),
  ).toEqual([])
})

test("the README's tables list every page", () => {
  const listed = [...readFileSync('README.md', 'utf8').matchAll(/^\| \[.*?\]\((.*?)\)/gm)].map(
    ([, page]) => page,
  )
  expect(['README.md', ...listed].sort()).toEqual([...pages].sort())
})

test('the files that the guides to the source name are there', () => {
  const files = readdirSync('src', { recursive: true }).map((path) => `src/${path}`)
  const named = matches(/`([\w/.-]+\.ts)`/g).filter(([page]) => /architecture|CONTRIBUTING/.test(page))
  expect(named.length).toBeGreaterThan(20)
  expect(
    named.filter(([, name]) => !existsSync(name) && !files.some((file) => file.endsWith(`/${name}`))),
  ).toEqual([])
})

test('the examples of the doc comments run', { tags: 'slow' }, () => {
  expect(examples.length).toBeGreaterThan(150)
  const ran = typeScript(`${folder}/examples.ts`, { cwd: folder })
  output(ran)
  expect(ran.stderr).toBe('')
})
