// Most operations are constants of a callable type, such as `Dual`, which TypeDoc would list as variables with no parameters.
import {
  Context,
  Converter,
  ReflectionKind,
  type Application,
  type DeclarationReflection,
  type SignatureReflection,
} from 'typedoc'

/** What the doc comments call the first argument of a `Dual`, unless they name it with `@param`. */
const subjectName = ({ parameters: [subject, next] = [] }: SignatureReflection): string =>
  ({ Points: 'points', Mesh: 'mesh' })[String(subject.type)] ?? (next?.name === 'b' ? 'a' : 'x')

/** A `Dual` has three signatures. The site shows the first, and a line on the curried form. */
const simplifyDual = ({ project }: Context, operation: DeclarationReflection): void => {
  const [direct, ...others] = operation.signatures ?? []
  if (direct?.parameters?.[0]?.name !== 'subject' || others.length !== 2) return
  for (const other of others) project.removeReflection(other)
  direct.comment = operation.comment ?? direct.comment
  delete operation.comment
  const name = direct.comment?.getTag('@param')?.name ?? subjectName(direct)
  direct.parameters[0].name = name
  const text = `\n\nCalled without \`${name}\`, it returns a function of \`${name}\`, for use in \`pipe\`.`
  direct.comment?.summary.push({ kind: 'text', text })
}

export const showAsFunctions = (app: Application): void => {
  // This spares every operation a `@function` tag, which TypeDoc ignores on a variable that cannot be called.
  const { getComment } = Context.prototype
  Context.prototype.getComment = function (symbol, kind) {
    const comment = getComment.call(this, symbol, kind)
    if (kind === ReflectionKind.Variable) comment?.modifierTags.add('@function')
    return comment
  }
  const beforeParametersAreMatched = 1000
  app.converter.on(
    Converter.EVENT_RESOLVE_BEGIN,
    (context) => {
      for (const found of context.project.getReflectionsByKind(ReflectionKind.FunctionOrMethod))
        simplifyDual(context, found as DeclarationReflection)
      for (const { comment } of Object.values(context.project.reflections))
        comment?.removeModifier('@function')
    },
    beforeParametersAreMatched,
  )
}
