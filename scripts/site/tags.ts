// What the reference must say beyond a summary, which is all that TypeDoc asks for.
import {
  Application,
  ReflectionKind,
  type DeclarationReflection,
  type ProjectReflection,
  type Reflection,
} from 'typedoc'

const says = (tag: `@${string}`, ...reflections: Reflection[]): boolean =>
  reflections.some(({ comment }) => comment?.getTag(tag))

/** Whether a function makes tensors or Points from something that can be differentiated. */
const mayPassGradients = ({ signatures = [] }: DeclarationReflection): boolean =>
  signatures.some(
    ({ parameters = [], type }) =>
      /^(\[|readonly )?(Tensor|Points)\b/.test(String(type)) &&
      parameters.some((parameter) =>
        /^(readonly )?(Tensor|Operand|Points|Mesh)\b/.test(String(parameter.type)),
      ),
  )

const omissions = (project: ProjectReflection): string[] => {
  const ofKind = (kind: ReflectionKind): DeclarationReflection[] =>
    project.getReflectionsByKind(kind) as DeclarationReflection[]
  return [
    ...ofKind(ReflectionKind.Function)
      .filter((f) => mayPassGradients(f) && !says('@gradient', f, ...(f.signatures ?? [])))
      .map((f) => `${f.getFriendlyFullName()} has no @gradient tag`),
    ...ofKind(ReflectionKind.Property)
      .filter((field) => field.flags.isOptional && field.parent?.name.endsWith('Options'))
      .filter((field) => !says('@defaultValue', field))
      .map((field) => `${field.getFriendlyFullName()} has no @defaultValue tag`),
  ]
}

export const requireTags = (app: Application): void =>
  app.on(Application.EVENT_VALIDATE_PROJECT, (project) => {
    for (const omission of omissions(project)) app.logger.validationWarning(omission)
  })
