// Lint rules on what the source imports. Imports of types count too, which is why no plugin does this for us.
import { readFileSync, statSync } from 'node:fs'
import { dirname, relative, resolve, sep } from 'node:path'
import ts from 'typescript'

const SOURCE = resolve(import.meta.dirname, '../src')
const nameOf = (file) => relative(SOURCE, file).split(sep).join('/')
const targetOf = (file, specifier) => resolve(dirname(file), `${specifier.replace(/\.js$/, '')}.ts`)

const known = new Map()
const importsOf = (file) => {
  const stats = statSync(file, { throwIfNoEntry: false })
  if (!stats) return []
  if (known.get(file)?.time !== stats.mtimeMs) {
    const targets = ts
      .preProcessFile(readFileSync(file, 'utf8'))
      .importedFiles.flatMap(({ fileName }) => (fileName.startsWith('.') ? [targetOf(file, fileName)] : []))
    known.set(file, { time: stats.mtimeMs, targets })
  }
  return known.get(file).targets
}

/** A rule from a function that says what is wrong with one file's import of another, if anything. */
const ruleOf = (faultOf) => ({
  meta: { schema: false },
  create: (context) => ({
    ':matches(ImportDeclaration, ImportExpression, ExportAllDeclaration, ExportNamedDeclaration, TSImportType)':
      ({ source }) => {
        if (!source?.value?.startsWith('.')) return
        const message = faultOf(
          context.filename,
          targetOf(context.filename, source.value),
          ...context.options,
        )
        if (message) context.report({ node: source, message })
      },
  }),
})

const circle = (file, imported) => {
  const routes = new Map([[imported, [file, imported]]])
  for (const [reached, route] of routes) {
    if (reached === file) return `These import each other in a circle: ${route.map(nameOf).join(' → ')}.`
    for (const next of importsOf(reached)) if (!routes.has(next)) routes.set(next, [...route, next])
  }
  return undefined
}

const upward = (file, imported, layers) => {
  const [own, other] = [file, imported].map((path) => nameOf(path).split('/')[0])
  return own === other || layers[own]?.includes(other)
    ? undefined
    : `src/${own} may import only: ${layers[own]?.join(', ') || 'itself'}.`
}

/** The same inside one folder, whose own folders are in an order. */
const ordered = (file, imported, order) => {
  const [[top, own], [otherTop, other]] = [file, imported].map((path) => nameOf(path).split('/'))
  const allowed = order.slice(0, order.indexOf(own) + 1)
  return top !== otherTop || allowed.includes(other)
    ? undefined
    : `Of src/${top}, ${own} may import only: ${allowed.join(', ') || 'nothing, until it has a place in the order'}.`
}

/** An application sees the library, and the other applications, as a user does. They share `apps/training`. */
const inner = (file, imported, entries) => {
  const [own, other] = [file, imported].map(nameOf)
  const isShared = own === 'apps/index.ts' || /^apps\/(\w+\/index\.ts$|training\/)/.test(other)
  const isNear = other.startsWith('apps/') && (isShared || own.split('/')[1] === other.split('/')[1])
  return isNear || entries.includes(other)
    ? undefined
    : `An application may import only public entry points, not src/${other}.`
}

export const importRules = {
  rules: { circle: ruleOf(circle), upward: ruleOf(upward), ordered: ruleOf(ordered), inner: ruleOf(inner) },
}
