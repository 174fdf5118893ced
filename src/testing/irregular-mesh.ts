import { named } from '../input/limits.js'
import { checkOptions, COUNT, oneOf } from '../input/options.js'
import { createMesh } from '../mesh/create.js'
import * as M from '../mesh/index.js'
import type { Mesh } from '../mesh/mesh.js'
import * as T from '../tensor/index.js'
import { valuesOf } from '../tensor/tensor.js'
import { plate, prism, revolution } from './solids.js'

const SHAPES = {
  sphere: (detail: number): Mesh => M.sphere({ subdivisions: detail % 3 }),
  torus: (detail: number): Mesh => M.torus({ segments: [8 + detail, 5 + detail] }),
  plane: (detail: number): Mesh => M.plane({ width: 2, segments: 1 + detail }),
  mobius: (detail: number): Mesh => M.mobius({ segments: [12 + 2 * detail, 1 + (detail % 3)] }),
}

const SOLIDS = { prism, revolution, plate }

export type MeshKind = keyof typeof SHAPES | keyof typeof SOLIDS

export const KINDS = [...Object.keys(SHAPES), ...Object.keys(SOLIDS)] as readonly MeshKind[]

const jittered = (kind: keyof typeof SHAPES, detail: number, seed: number): Mesh => {
  const regular = SHAPES[kind](detail)
  const reach = 0.08 * M.meanEdgeLength(regular)
  const noise = valuesOf(T.randomUniform([regular.positions.length], { seed, min: -reach, max: reach }))
  const positions = regular.positions.map((value, i) =>
    kind === 'plane' && i % 3 === 2 ? value : value + noise[i],
  )
  return createMesh(positions, regular.faces)
}

const isSolid = (kind: MeshKind): kind is keyof typeof SOLIDS => kind in SOLIDS

/** A solid's sides must stay flat, so the seed chooses its proportions instead. */
const solid = (kind: keyof typeof SOLIDS, detail: number, seed: number): Mesh => {
  const draws = valuesOf(T.randomUniform([64], { seed }))
  let drawn = 0
  return SOLIDS[kind](detail, () => draws[drawn++ % draws.length])
}

const codes = new WeakMap<Mesh, string>()

export const codeOfMesh = (mesh: Mesh): string | undefined => codes.get(mesh)

/**
 * Returns one of the meshes that `arbitraryMesh` generates. The code of a counterexample from `checkGradient` calls it to recreate its
 * mesh.
 *
 * `kind` is `'sphere'`, `'torus'`, `'plane'`, `'mobius'`, `'prism'`, `'revolution'` or `'plate'`. `detail` is a whole number that
 * selects the resolution; `arbitraryMesh` uses 0 to 8. `seed` selects the perturbation of the vertices, or a solid's proportions.
 * @example irregularMesh('torus', 3, 1).faceCount // 176
 */
export const irregularMesh = /* @__PURE__ */ named(
  'irregularMesh',
  (kind: MeshKind, detail: number, seed: number): Mesh => {
    checkOptions('irregularMesh', { kind, detail }, { kind: oneOf(...KINDS), detail: COUNT })
    const mesh = isSolid(kind) ? solid(kind, detail, seed) : jittered(kind, detail, seed)
    codes.set(mesh, `irregularMesh('${kind}', ${detail}, ${seed})`)
    return mesh
  },
)
