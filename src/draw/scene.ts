// Plans the panels that show meshes. The frames of one panel, and the deformations of one mesh, share a view so that they can be
// compared.
import { checkOptions } from '../input/options.js'
import type { Mesh } from '../mesh/index.js'
import { checkMesh } from '../mesh/mesh.js'
import { axesFor, framingOf, projectionOf, scaleOf, steadyFramingOf, type Framing } from './view/camera.js'
import { decalLayer } from './decals.js'
import { legend, scaleBar, type Entry } from './key.js'
import { drawGroup, groupsOf, spotAt, type Group } from './marks.js'
import { CAMERA, type Camera, type Scene } from './options.js'
import { paintsOf } from './paint.js'
import type { Measures, Plan } from './plan.js'
import { Raster } from './view/raster.js'
import { drawSurface } from './view/surface.js'

const TURNS = [0, 1, -1, 2, -2, 3].map((sixths) => (sixths * Math.PI) / 3)
/** Candidate views are scored in a picture of this width, on at most this many of the marks. */
const [TRIAL_PIXELS, TRIAL_MARKS] = [48, 300]
/** The first view stays unless another shows this many times as much. */
const WORTH_TURNING = 1.5

/** Returns the angle round the mesh from which most of the positions are visible. */
const bestTurn = (mesh: Mesh, camera: Camera, lists: readonly ArrayLike<number>[]): number => {
  const every = Math.ceil(lists.reduce((sum, { length }) => sum + length / 3, 0) / TRIAL_MARKS)
  const some: number[] = []
  let count = 0
  for (const list of lists)
    for (let at = 0; at < list.length; at += 3)
      if (count++ % every === 0) some.push(list[at], list[at + 1], list[at + 2])
  const shownAt = (turn: number): number => {
    const framing = framingOf([mesh], axesFor(mesh, { ...camera, turn }))
    const project = projectionOf(
      framing,
      TRIAL_PIXELS,
      TRIAL_PIXELS,
      scaleOf(framing, TRIAL_PIXELS, TRIAL_PIXELS),
    )
    const [raster, spots] = [
      new Raster(TRIAL_PIXELS, TRIAL_PIXELS, project(mesh.positions), mesh.faces),
      project(some),
    ]
    return some.filter((_, at) => at % 3 === 0 && raster.shows(...spotAt(spots, at / 3))).length
  }
  const first = some.length > 0 ? WORTH_TURNING * shownAt(0) : 0
  if (first >= some.length / 3) return 0
  const scores = [first, ...TURNS.slice(1).map(shownAt)]
  return TURNS[scores.indexOf(Math.max(...scores))]
}

const cameraOf = ({ camera = {} }: Scene): string => JSON.stringify(camera)

/** `count` is the number of frames, which follow each other for each panel. */
const framingsOf = (
  operation: string,
  scenes: readonly Scene[],
  groups: readonly Group[][],
  count: number,
): Framing[] => {
  const [framings, panelOf] = [[] as Framing[], (i: number): number => Math.floor(i / count)]
  for (const [i, scene] of scenes.entries()) {
    if (framings[i]) continue
    const kin = [...scenes.keys()].filter(
      (j) => panelOf(j) === panelOf(i) || scenes[j].mesh.faces === scene.mesh.faces,
    )
    const alike = kin.filter((j) => cameraOf(scenes[j]) === cameraOf(scene))
    const last = alike[alike.length - 1]
    const [{ mesh, decals = [] }, camera] = [
      scenes[last],
      checkOptions(`${operation}: camera`, scene.camera ?? {}, CAMERA),
    ]
    const marked = [
      ...groups[last].flatMap(({ lists }) => lists),
      ...decals.map((decal) => decal.mesh.positions),
    ]
    const turn = camera.turn ?? (camera.from ? 0 : bestTurn(mesh, camera, marked))
    const isMoving = kin.some((j) => panelOf(j) === panelOf(i) && !alike.includes(j))
    const framing = (isMoving ? steadyFramingOf : framingOf)(
      (isMoving ? kin : alike).map((j) => scenes[j].mesh),
      axesFor(scene.mesh, { ...camera, turn }),
    )
    for (const j of alike) framings[j] = framing
  }
  return framings
}

/** Each run is the frames of one panel. */
export const scenePlans = (
  operation: string,
  runs: readonly (readonly Scene[])[],
  { width, em }: Measures,
): Plan[] => {
  const scenes = runs.flat()
  for (const { mesh, decals = [] } of scenes) {
    checkMesh(operation, mesh)
    for (const decal of decals)
      checkMesh(`${operation}: decals, each a { mesh } as from S.decal`, decal?.mesh)
  }
  const [groups, paints] = [
    scenes.map((scene) => groupsOf(operation, scene)),
    runs.flatMap((run) => paintsOf(operation, run)),
  ]
  return framingsOf(operation, scenes, groups, runs[0]?.length).map((framing, i) => {
    const [
      { mesh, decals = [], wireframe, camera, title, key = true },
      { paint, isSharp, colouring, classes = [] },
    ] = [scenes[i], paints[i]]
    const entries: Entry[] = [
      ...classes.map((own) => ({ ...own, shape: 'square' as const })),
      ...groups[i].flatMap(({ name, colour, kind }): Entry[] =>
        name ? [{ name, colour, shape: kind === 'points' ? 'dot' : 'line' }] : [],
      ),
    ]
    return {
      title,
      aspect: framing.extent[1] / framing.extent[0],
      keys: key
        ? [
            ...(colouring ? [scaleBar(colouring, width, em)] : []),
            ...(entries.length > 0 ? [legend(entries, width, em)] : []),
          ]
        : [],
      draw: (canvas) => {
        const scale = scaleOf(framing, width, canvas.height, camera?.zoom)
        const project = projectionOf(framing, width, canvas.height, scale)
        const raster = new Raster(width, canvas.height, project(mesh.positions), mesh.faces)
        const patches = decals.map((decal) => decal.mesh)
        const over =
          patches.length > 0
            ? decalLayer(`${operation}: a decal's uv`, patches, project, [width, canvas.height])
            : undefined
        drawSurface(canvas, { mesh, paint, isSharp, wireframe, raster }, framing.axes, over)
        for (const group of groups[i]) drawGroup({ canvas, raster, project, scale, em }, group)
      },
    }
  })
}
