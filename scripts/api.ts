// Writes docs/api.md from the built declarations. With --check it only says whether that page is up to date.
import { readFileSync, writeFileSync } from 'node:fs'
import ts from 'typescript'
import { subpaths } from './folders.js'

const PAGE = 'docs/api.md'
const entryOf = (folder: string): string => `dist/${folder}/index.d.ts`
const program = ts.createProgram(
  subpaths.map(({ folder }) => entryOf(folder)),
  {
    module: ts.ModuleKind.NodeNext,
    strict: true,
    types: [],
  },
)
const checker = program.getTypeChecker()

/** Comments, modifiers and qualifiers, and the `undefined` of what is optional. */
const CLUTTER = [
  /\/\*\*[^]*?\*\//g,
  /import\("[^"]*"\)\.|\b[A-Z]+\.(?=[A-Z])/g,
  /-?\b(readonly|export|declare) /g,
  /<ArrayBuffer(Like)?>|ReturnType<(?=\w+\['slice'\]>)|\['slice'\]>| \| undefined(?=[,;)])/g,
]

const tidy = (text: string): string =>
  CLUTTER.reduce((rest, pattern) => rest.replace(pattern, ''), text)
    .replace(/\s+/g, ' ')
    .replace(/[;,]( }|$)/g, '$1')
    .trim()

const commentOf = (symbol: ts.Symbol): string =>
  ts.displayPartsToString(symbol.getDocumentationComment(checker)).replace(/\s+/g, ' ')

/** A function is shown with its subject first, which is the first of its signatures. */
const declarationOf = (name: string, symbol: ts.Symbol): string => {
  const [declaration] = symbol.getDeclarations() as ts.Declaration[]
  if (ts.isInterfaceDeclaration(declaration) || ts.isClassDeclaration(declaration)) return `type ${name}`
  if (!(symbol.flags & ts.SymbolFlags.Value)) return tidy(declaration.getText())
  const type = checker.getTypeOfSymbol(symbol)
  const [signature] = type.getCallSignatures()
  const flags = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.UseAliasDefinedOutsideCurrentScope
  const text = signature
    ? checker.signatureToString(signature, undefined, flags)
    : `: ${checker.typeToString(type, undefined, flags)}`
  return tidy(name + text)
}

const fieldsOf = (symbol: ts.Symbol): string[] =>
  symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.Class)
    ? checker
        .getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))
        .filter(({ name }) => /^[a-z]/.test(name))
        .map((field) =>
          `  - \`${tidy((field.getDeclarations() as ts.Declaration[])[0].getText())}\` ${commentOf(field)}`.trimEnd(),
        )
    : []

const sectionOf = (title: string, module: ts.Symbol): string[] => {
  const members = checker
    .getExportsOfModule(module)
    .map((found) => ({
      name: found.name,
      symbol: found.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(found) : found,
    }))
    .sort((a, b) => a.name.localeCompare(b.name, 'en'))
  const namespaces = members.filter(({ symbol }) => symbol.flags & ts.SymbolFlags.ValueModule)
  const items = members
    .filter((member) => !namespaces.includes(member))
    .flatMap(({ name, symbol }) => [
      `- \`${declarationOf(name, symbol)}\` ${commentOf(symbol)}`.trimEnd(),
      ...fieldsOf(symbol),
    ])
  return [
    title,
    items.join('\n'),
    ...namespaces.flatMap(({ name, symbol }) => sectionOf(`### ${name}`, symbol)),
  ]
}

const page = `${[
  '# API reference',
  '`npm run api` writes this page from the source. An operation whose first argument is called `subject` also works without it, in a `pipe`.',
  ...subpaths.flatMap(({ name, folder }) =>
    sectionOf(
      `## geotape/${name}`,
      checker.getSymbolAtLocation(program.getSourceFile(entryOf(folder)) as ts.SourceFile) as ts.Symbol,
    ),
  ),
].join('\n\n')}\n`

if (!process.argv.includes('--check')) writeFileSync(PAGE, page)
else if (readFileSync(PAGE, 'utf8') !== page) throw new Error(`${PAGE} is out of date: run npm run api`)
