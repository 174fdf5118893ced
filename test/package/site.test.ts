// The site that `npm run docs` builds.
// @module-tag slow
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { scratchFolder } from '../support/helpers.js'
import { shell } from '../support/programs.js'

const site = join(scratchFolder(), 'site')
const { exports } = JSON.parse(readFileSync('package.json', 'utf8'))
const textOf = (page) => readFileSync(join(site, page), 'utf8').replace(/<[^>]*>/g, '')
let built

beforeAll(() => {
  built = shell(`npm run --silent docs -- "${site}"`)
}, 400_000)

test('it builds with no warning, as of an undocumented export', () =>
  expect(built).toMatchObject({ status: 0, stderr: '' }))

test('every function of every subpath has a page', async () => {
  const missing = []
  for (const path of Object.keys(exports).filter((path) => !path.endsWith('.json')))
    for (const [name, value] of Object.entries(await import(`geotape${path.slice(1)}`))) {
      const page = `functions/geotape_${path.slice(2)}.${name}.html`
      if (typeof value === 'function' && !existsSync(join(site, page))) missing.push(page)
    }
  expect(missing).toEqual([])
})

test('an operation that works both ways is shown once, with its arguments by name', () => {
  const text = textOf('functions/geotape_geodesic.exp.html').replace(/\s/g, '')
  expect(text.match(/exp\(points:Points,v:Tensor,options\?:ExpOptions,?\):Points/g)).toHaveLength(1)
  expect(text).toMatch(/Gradient.*Example/)
})

test('every link and picture in it leads somewhere', () => {
  const pages = new Map(
    readdirSync(site, { recursive: true })
      .filter((name) => name.endsWith('.html'))
      .map((name) => [join(site, name), readFileSync(join(site, name), 'utf8')]),
  )
  const links = [...pages].flatMap(([page, html]) =>
    [...html.matchAll(/<(?:a|img)\b[^>]* (?:href|src)="(?!https:)([^"#]*)#?([^"]*)"/g)].map(
      ([, to, anchor]) => ({
        page,
        file: to ? join(dirname(page), to) : page,
        anchor: decodeURIComponent(anchor),
      }),
    ),
  )
  expect(links.length).toBeGreaterThan(pages.size)
  expect(
    links.filter(({ file, anchor }) =>
      anchor ? !pages.get(file)?.includes(`id="${anchor}"`) : !existsSync(file),
    ),
  ).toEqual([])
})
