// Writes each example again as JavaScript, so that plain Node runs it from an installed package.
import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'

/** The compiler keeps comments but drops blank lines, so those pass through it as this comment. */
const BLANK = '// (blank)'

export const exampleFiles = (extension: '.ts' | '.js'): string[] =>
  readdirSync('examples')
    .filter((name) => name.endsWith(extension))
    .map((name) => `examples/${name}`)

export const writeExamples = async (): Promise<void> => {
  // These two are slow to load, and a build that has nothing to do should be quick.
  const { format, resolveConfig } = await import('prettier')
  const { default: ts } = await import('typescript')
  const compilerOptions = { target: ts.ScriptTarget.ES2022, module: ts.ModuleKind.ES2022 }
  for (const file of exampleFiles('.js')) rmSync(file)
  for (const file of exampleFiles('.ts')) {
    const marked = readFileSync(file, 'utf8').replaceAll('\n\n', `\n${BLANK}\n`)
    const code = ts.transpileModule(marked, { compilerOptions }).outputText.replaceAll(BLANK, '')
    const filepath = file.replace(/ts$/, 'js')
    writeFileSync(filepath, await format(code, { ...(await resolveConfig(file)), filepath }))
  }
}
