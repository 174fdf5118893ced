// Reads the manual and the doc comments, of the repository or of an installed package.
import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'

const withoutCode = (text) => text.replace(/```[^]*?```/g, '')

export const pagesIn = (root) =>
  ['.', 'docs'].flatMap((folder) =>
    readdirSync(join(root, folder))
      .filter((name) => name.endsWith('.md'))
      .map((name) => join(root, folder, name)),
  )

export const commentsIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .filter((name) => /(?<!\.generated)\.ts$/.test(name))
    .map((name) => join(folder, name))
    .flatMap((path) =>
      [...readFileSync(path, 'utf8').matchAll(/\/\*\*([^]*?)\*\//g)].map(([, text]) => ({
        path,
        text: text.replace(/^ *\* ?/gm, ''),
      })),
    )

/** Every Markdown link, with the file and the heading that it leads to. */
export const linksIn = (root, sources) =>
  [
    ...pagesIn(root).map((path) => ({ path, text: readFileSync(path, 'utf8') })),
    ...commentsIn(join(root, sources)).map(({ path, text }) => ({ path, text: text.split('@example')[0] })),
  ].flatMap(({ path, text }) =>
    [...withoutCode(text).matchAll(/\]\(([^)#]*)#?([^)]*)\)/g)].map(([, target, anchor]) => ({
      path,
      file: target ? join(dirname(path), target) : path,
      anchor,
    })),
  )

/** The names by which GitHub and editors know a page's headings. */
export const anchorsOf = (page) =>
  [...withoutCode(readFileSync(page, 'utf8')).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-'),
  )
