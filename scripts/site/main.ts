// `npm run docs` builds the manual and the reference as a static site. It fails on any warning, such as an undocumented
// export or a broken link. An argument names another folder to write it to.
import { Application, Converter, OptionDefaults, ReflectionKind, TSConfigReader } from 'typedoc'
import { subpaths } from '../folders.js'
import { showAsFunctions } from './functions.js'
import { arrangeManual, pages } from './manual.js'
import { requireTags } from './tags.js'

// Public signatures also use types that are not exported, because every export is a promise. Most have the tag `@inline`, which shows
// their fields where they are used. docs/reference.md explains those of the first list, and users need nothing from those of the second.
const EXPLAINED = [
  'Numbers',
  'FaceNumbers',
  'Nested',
  'Point',
  'Curve',
  'Polylines',
  'Attributes',
  'Contents',
  'Leaf',
  'Reached',
]
const OPAQUE = ['Composite', 'Manifold', 'Op', 'MESSAGES', 'Network']

const app = await Application.bootstrap(
  {
    entryPoints: subpaths.map(({ folder }) => `src/${folder}/index.ts`),
    tsconfig: 'tsconfig.build.json',
    // Types are checked by `npm run typecheck`, and need not be checked again here.
    skipErrorChecking: true,
    readme: 'README.md',
    includeVersion: true,
    disableSources: true,
    excludeInternal: true,
    excludeExternals: true,
    useFirstParagraphOfCommentAsSummary: true,
    searchInComments: true,
    searchInDocuments: true,
    blockTags: [...OptionDefaults.blockTags, '@gradient'],
    highlightLanguages: ['typescript', 'javascript', 'json', 'shellscript', 'html'],
    requiredToBeDocumented: [...OptionDefaults.requiredToBeDocumented, 'Module', 'Namespace', 'Method'],
    validation: { notDocumented: true },
    intentionallyNotExported: [...EXPLAINED, ...OPAQUE],
    projectDocuments: pages.map(({ path }) => path),
    sortEntryPoints: false,
    groupOrder: [...new Set(pages.map(({ group }) => group)), 'Modules', 'Namespaces', 'Functions', '*'],
    navigation: { includeGroups: true, includeFolders: false },
  },
  [new TSConfigReader()],
)
app.converter.on(Converter.EVENT_CREATE_DECLARATION, (_, module) => {
  const subpath = subpaths.find(({ folder }) => folder === module.name)
  if (subpath && module.kindOf(ReflectionKind.Module)) module.name = `geotape/${subpath.name}`
})
arrangeManual(app)
showAsFunctions(app)
requireTags(app)

const project = await app.convert()
if (project) {
  app.validate(project)
  await app.generateDocs(project, process.argv[2] ?? 'site.generated')
}
process.exitCode = Number(!project || app.logger.hasErrors() || app.logger.hasWarnings())
