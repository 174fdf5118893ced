// Most operations are constants of a callable type, such as `Dual`, which TypeDoc would list as variables with no parameters.
import {
  Context,
  Converter,
  NamedTupleMember,
  ParameterReflection,
  ReflectionFlag,
  ReflectionKind,
  type Application,
  type DeclarationReflection,
  type ProjectReflection,
} from 'typedoc'

/** What the doc comments call the first argument of a `Dual`, unless they name it with `@param`. */
const subjectName = ([subject, next]: ParameterReflection[]): string =>
  ({ Points: 'points', Mesh: 'mesh' })[String(subject.type)] ?? (next?.name === 'b' ? 'a' : 'x')

/** Turns `...rest: [v: Tensor]` into `v: Tensor`. */
const spread = (project: ProjectReflection, rest: ParameterReflection): ParameterReflection[] => {
  const members = rest.type?.type === 'tuple' ? rest.type.elements : undefined
  if (!members?.every((member) => member instanceof NamedTupleMember)) return [rest]
  return members.map(({ name, element, isOptional }) => {
    const parameter = new ParameterReflection(name, ReflectionKind.Parameter, rest.parent)
    parameter.type = element
    parameter.setFlag(ReflectionFlag.Optional, isOptional)
    project.registerReflection(parameter, undefined, undefined)
    return parameter
  })
}

/** A `Dual` has three signatures. The site shows the first, and a line on the curried form. */
const simplifyDual = ({ project }: Context, operation: DeclarationReflection): void => {
  const [direct, ...others] = operation.signatures ?? []
  if (direct?.parameters?.[0]?.name !== 'subject' || others.length !== 2) return
  for (const other of others) project.removeReflection(other)
  direct.comment = operation.comment ?? direct.comment
  delete operation.comment
  const [subject, rest] = direct.parameters
  direct.parameters = [subject, ...spread(project, rest)]
  subject.name = direct.comment?.getTag('@param')?.name ?? subjectName(direct.parameters)
  const text = `\n\nCalled without \`${subject.name}\`, it returns a function of \`${subject.name}\`, for use in \`pipe\`.`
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
