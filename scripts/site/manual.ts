// The manual's place in the site. The README's tables of pages decide its order and its groups.
import { readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { Converter, type Application } from 'typedoc'

interface Page {
  readonly path: string
  readonly title: string
  readonly group: string
}

const contents = readFileSync('README.md', 'utf8').split('\n## Documentation\n')[1].split('\n## ')[0]

export const pages: Page[] = contents
  .split('\n### ')
  .slice(1)
  .flatMap((section) =>
    [...section.matchAll(/^\| \[(.*?)\]\((.*?\.md)\)/gm)].map(([, title, path]) => ({
      path,
      title: title.replaceAll('`', ''),
      group: section.split('\n')[0],
    })),
  )

/** TypeDoc would name each page after its file, and put all of them in one group. */
export const arrangeManual = (app: Application): void =>
  app.converter.on(Converter.EVENT_CREATE_DOCUMENT, (_, document) => {
    const page = pages.find(({ path }) => basename(path, '.md') === basename(document.name))
    if (!page) return
    document.name = page.title
    document.frontmatter.group = page.group
  })
