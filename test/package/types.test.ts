// The built declarations, as a user's compiler reads them. The old one is that of are-the-types-wrong.
// @module-tag slow
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, resolve } from 'node:path'
import ts from 'typescript'
import { expect, test } from 'vitest'
import { subpaths } from '../../scripts/folders.js'
import { scratchFolder } from '../support/helpers.js'

const entries = subpaths.map(({ folder }) => resolve(`dist/${folder}/index.d.ts`))
const scratch = scratchFolder()

const compile = (compiler, text) => {
  const path = join(scratch, 'user.mts')
  const imports = subpaths.map(
    ({ name }, i) => `import * as ${name} from ${JSON.stringify(entries[i].replace('.d.ts', '.js'))}`,
  )
  writeFileSync(path, [...imports, text].join('\n'))
  const program = compiler.createProgram([path], {
    strict: true,
    types: [],
    module: compiler.ModuleKind.NodeNext,
    lib: ['lib.es2022.d.ts', 'lib.dom.d.ts'],
  })
  const errors = program
    .getSourceFiles()
    .filter(({ fileName }) => !fileName.includes('/node_modules/'))
    .flatMap((file) => program.getSemanticDiagnostics(file))
    .map(
      ({ file, messageText }) =>
        `${file.fileName}: ${compiler.flattenDiagnosticMessageText(messageText, ' ')}`,
    )
  return { checker: program.getTypeChecker(), user: program.getSourceFile(path), errors }
}

const USES = `
const bytes = draw.png(mesh.sphere())
new Blob([bytes, mesh.toGlb(mesh.sphere()), tensor.toArray(tensor.zeros([1]))])
new Response(mesh.toPly(mesh.sphere()))
crypto.subtle.digest('SHA-256', nn.encodeCheckpoint({}))
postMessage(bytes, { transfer: [bytes.buffer] })
export const plain: Uint8Array = mesh.toObj(mesh.sphere()).map((byte) => byte + 1)
export const read = (given: Uint8Array) => [mesh.parse(given), nn.decodeCheckpoint(given)]
// @ts-expect-error
export const wrong: string = mesh.edges(mesh.sphere())`

test('every typed array that a function returns can be given to a Blob', () => {
  const { checker, user, errors } = compile(
    ts,
    `${USES}\ndeclare const part: BlobPart, view: ArrayBufferView`,
  )
  expect(errors).toEqual([])
  const [part, view] = user.statements
    .at(-1)
    .declarationList.declarations.map((own) => checker.getTypeAtLocation(own))

  /** What a call comes to, through currying, promises, tasks and Eithers. */
  const resultsOf = (type, depth = 0) => {
    if (depth > 5) return []
    const right = type.getProperty('right')
    const inner = [
      ...(type.isUnion() ? type.types : []),
      ...type.getCallSignatures().map((signature) => signature.getReturnType()),
      ...(type.getProperty('then') ? [checker.getAwaitedType(type)] : []),
      ...(right ? [checker.getTypeOfSymbol(right)] : []),
    ]
    return inner.length > 0 ? inner.flatMap((own) => resultsOf(own, depth + 1)) : [type]
  }
  const arraysOf = (name, type) =>
    type.symbol?.flags & ts.SymbolFlags.ValueModule
      ? type
          .getProperties()
          .flatMap((member) => arraysOf(`${name}.${member.name}`, checker.getTypeOfSymbol(member)))
      : resultsOf(type)
          .filter((result) => result.getProperty('buffer') && checker.isTypeAssignableTo(result, view))
          .map((result) => ({ name, fits: checker.isTypeAssignableTo(result, part) }))

  const arrays = user.statements
    .filter(ts.isImportDeclaration)
    .map(({ importClause }) => importClause.namedBindings.name)
    .flatMap((name) => arraysOf(name.text, checker.getTypeAtLocation(name)))
  expect(arrays.map(({ name }) => name)).toEqual(
    expect.arrayContaining(['draw.png', 'mesh.toPly', 'tensor.toArray', 'apps.MeshFlow.encode']),
  )
  expect(arrays.filter(({ fits }) => !fits)).toEqual([])
})

test('TypeScript from before typed arrays were generic reads every declaration', () => {
  const old = createRequire(resolve('node_modules/@arethetypeswrong/core/package.json'))('typescript')
  const { errors } = compile(old, USES)
  expect([old.versionMajorMinor, errors]).toEqual(['5.6', []])
})
